// The loop that moves bytes.

#if defined(READBACK_PIXEL_SHUFFLE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef READBACK_PIXEL_SHUFFLE_INL_H
#undef READBACK_PIXEL_SHUFFLE_INL_H
#else
#define READBACK_PIXEL_SHUFFLE_INL_H
#endif

#include <algorithm>
#include <bit>

#include "readback/pixel/kernels/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace readback::pixel::kernels::HWY_NAMESPACE {

// Only VBMI moves bytes across 16-byte blocks.
constexpr hn::CappedTag<std::uint8_t, HWY_TARGET == HWY_AVX3_DL ? 64 : 16> kBytes;

/// How many pixels a shuffle takes at once. A power of two keeps its stores aligned.
inline std::size_t stepOf(const Stage& stage) {
  return std::bit_floor(Lanes(kBytes) / std::max(stage.fromBytes, stage.toBytes));
}

/// Each step writes `kWidth` bytes; the next overwrites any that were not pixels.
template <std::size_t kWidth>
void shuffleBytes(const Stage& stage, Run run) {
  const auto& shuffle = std::get<Shuffle>(stage.work);
  const auto source = LoadU(kBytes, shuffle.source.data());
  const auto fill = LoadU(kBytes, shuffle.fill.data());
  const std::size_t fromStep = stepOf(stage) * stage.fromBytes;
  const std::size_t toStep = stepOf(stage) * stage.toBytes;
  const std::size_t end = run.pixels * stage.toBytes;
  run.streaming = run.streaming && toStep == kWidth;
#pragma GCC unroll 4
  for (std::size_t at = 0; at < end; run.from += fromStep, at += toStep) {
    fetchAhead(run.from);
    auto bytes = LoadU(kBytes, reinterpret_cast<const std::uint8_t*>(run.from));
#if HWY_TARGET == HWY_AVX3_DL
    const __mmask64 moved = ~_mm512_movepi8_mask(source.raw);
    bytes.raw = _mm512_mask_permutexvar_epi8(fill.raw, moved, source.raw, bytes.raw);
    if constexpr (kWidth == 64) {
      write(bytes, run, at);
    } else if constexpr (kWidth == 32) {
      write(LowerHalf(bytes), run, at);
    } else {
      write(LowerHalf(LowerHalf(bytes)), run, at);
    }
    if constexpr (kWidth == 48) {
      write(UpperHalf(hn::Full128<std::uint8_t>(), LowerHalf(bytes)), run, at + 16);
      write(LowerHalf(UpperHalf(hn::Full256<std::uint8_t>(), bytes)), run, at + 32);
    }
#else
    write(TableLookupBytesOr0(bytes, source) | fill, run, at);
#endif
  }
}

inline Kernel shuffleKernel(const Stage& stage) {
  constexpr Kernel kByWidth[] = {
    shuffleBytes<16>,
#if HWY_TARGET == HWY_AVX3_DL
    shuffleBytes<32>,
    shuffleBytes<48>,
    shuffleBytes<64>,
#endif
  };
  return kByWidth[(stepOf(stage) * stage.toBytes - 1) / 16];
}

}  // namespace readback::pixel::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
