// Loops for three common reads that shrink their pixels. The general loops give the same bytes, but
// on processors that split wide vectors they take far longer than the memory does.

#if defined(READBACK_PIXEL_NARROW_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef READBACK_PIXEL_NARROW_INL_H
#undef READBACK_PIXEL_NARROW_INL_H
#else
#define READBACK_PIXEL_NARROW_INL_H
#endif

#include "vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace readback::pixel::kernels::HWY_NAMESPACE {

/// Writes `count` results that each fit a `To`, a whole vector at a time. `resultsAt(i)` has those
/// from the ith on. With AVX2, a negative one becomes 0.
template <class To, class Function>
HWY_INLINE void writeNarrowed(const Run& run, std::size_t count, Function resultsAt) {
  constexpr hn::ScalableTag<std::uint16_t> kHalves;
  const auto pair = [&](std::size_t i) HWY_ATTR {
    const U low = resultsAt(i), high = resultsAt(i + kLanes);
#if HWY_TARGET == HWY_AVX2  // Packing mixes the two blocks of a vector. One permute sorts them out.
    return hn::Vec<decltype(kHalves)>{_mm256_packus_epi32(low.raw, high.raw)};
#else
    return ConcatEven(kHalves, BitCast(kHalves, high), BitCast(kHalves, low));
#endif
  };
  const auto narrowed = [&](std::size_t i) HWY_ATTR {
    U packed = BitCast(kU, pair(i));
#if HWY_TARGET == HWY_AVX2
    if constexpr (sizeof(To) == 1) {
      packed.raw =
          _mm256_permutevar8x32_epi32(_mm256_packus_epi16(packed.raw, pair(i + 2 * kLanes).raw),
                                      _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7));
    } else {
      packed.raw = _mm256_permute4x64_epi64(packed.raw, _MM_SHUFFLE(3, 1, 2, 0));
    }
#else
    if constexpr (sizeof(To) == 1) {
      packed = BitCast(
          kU, ConcatEven(kBytes, BitCast(kBytes, pair(i + 2 * kLanes)), BitCast(kBytes, packed)));
    }
#endif
    return packed;
  };
  inBatches(count, sizeof(U) / sizeof(To), narrowed,
            [&](std::size_t i, U packed) HWY_ATTR { write(packed, run, i * sizeof(To)); });
}

/// sumBytes, where only the sum is kept.
HWY_FLATTEN inline void sumIntoBytes(const Stage&, Run run) {
  writeNarrowed<std::uint8_t>(run, run.pixels, [&](std::size_t i) HWY_ATTR {
    const U word = BitCast(kU, loadBytes(run, 4 * i));
    const Bytes green = BitCast(kBytes, hn::ShiftRight<8>(word));
    const Bytes blue = BitCast(kBytes, hn::ShiftRight<16>(word));
    return BitCast(kU, SaturatedAdd(SaturatedAdd(BitCast(kBytes, word), green), blue)) &
           Set(kU, 0xFF);
  });
}

/// From a word's upper 24 bits to 16. 256 times the exact result is k − k / 65793, and the whole
/// part of that quotient is (k − k / 2^8) / 2^16, as near as rounding needs it.
HWY_FLATTEN inline void shortenDepths(const Stage&, Run run) {
  writeNarrowed<std::uint16_t>(run, run.pixels, [&](std::size_t i) HWY_ATTR {
    const U k = hn::ShiftRight<8>(load<std::uint32_t>(run, 4 * i));
    return hn::ShiftRight<8>(k + Set(kU, 127) - hn::ShiftRight<16>(k - hn::ShiftRight<8>(k)));
  });
}

#if HWY_TARGET == HWY_AVX2
/// A half float times 255 is exact in a float. NaN passes this minimum, and is then converted to
/// the lowest integer.
HWY_FLATTEN inline void halvesIntoBytes(const Stage& stage, Run run) {
  writeNarrowed<std::uint8_t>(run, run.pixels * stage.toBytes, [&](std::size_t i) HWY_ATTR {
    const __m256 c = _mm256_cvtph_ps(load<std::uint16_t>(run, 2 * i).raw);
    return U{_mm256_cvtps_epi32(_mm256_min_ps(_mm256_set1_ps(1), c) * 255.F)};
  });
}
#endif

/// Null unless one of these does the stage's arithmetic.
inline Kernel narrowingKernel(const Stage& stage) {
  const auto& a = std::get<Arithmetic>(stage.work);
  const bool fromDepth = a.from == Arithmetic::From::Fixed && a.elements == 1 &&
                         a.fromShift[0] == 8 && a.divisor[0] == 0xFFFFFF;
  if (fromDepth && a.to == Arithmetic::To::WideFixed && a.remainder[0] == 0xFFFF &&
      stage.toBytes == 2)
    return shortenDepths;
#if HWY_TARGET == HWY_AVX2
  if (a.from == Arithmetic::From::Half && a.to == Arithmetic::To::Fixed && a.toLargest[0] == 255 &&
      stage.fromBytes == 2 * a.elements && stage.toBytes == a.elements) {
    return halvesIntoBytes;
  }
#endif
  return nullptr;
}

}  // namespace readback::pixel::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
