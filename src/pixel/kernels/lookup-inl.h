// The loop that looks bytes up in tables of 256, which it keeps in vectors: gathers are slower.

#if defined(READBACK_PIXEL_LOOKUP_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef READBACK_PIXEL_LOOKUP_INL_H
#undef READBACK_PIXEL_LOOKUP_INL_H
#else
#define READBACK_PIXEL_LOOKUP_INL_H
#endif

#include <bit>

#include "transfer-inl.h"

HWY_BEFORE_NAMESPACE();
namespace readback::pixel::kernels::HWY_NAMESPACE {

#if HWY_TARGET == HWY_AVX3_DL

inline void lookUpBytes(const Stage& stage, Run run) {
  const std::span<const ByteTable> tables = std::get<ByteTables>(stage.work);
  const __mmask64 firstBytes = ~0ULL / ((1ULL << stage.fromBytes) - 1);
  forEachVector(stage, run, [&](F pixels) HWY_ATTR {
    const __m512i bytes = BitCast(kU, pixels).raw;
    const __mmask64 upper = _mm512_movepi8_mask(bytes);
    U result{bytes};
    for (const ByteTable& table : tables) {
      const auto half = [&](std::size_t at) HWY_ATTR {
        return _mm512_permutex2var_epi8(_mm512_loadu_si512(&table.entries[at]), bytes,
                                        _mm512_loadu_si512(&table.entries[at + 64]));
      };
      result.raw = _mm512_mask_blend_epi8(firstBytes << table.position, result.raw,
                                          _mm512_mask_blend_epi8(upper, half(0), half(128)));
    }
    return result;
  });
}

inline Kernel lookupKernel(const Stage&) { return lookUpBytes; }

#else

/// One instruction looks up 16 entries. Each further bit of an index chooses between two halves.
template <std::size_t kEntries>
HWY_INLINE Bytes lookUp(const std::byte* entries, Bytes indices) {
  if constexpr (kEntries == 16) {
    const Bytes table = LoadDup128(kBytes, reinterpret_cast<const std::uint8_t*>(entries));
    return TableLookupBytes(table, indices & setBytes(15));
  } else {
    constexpr std::size_t kHalf = kEntries / 2;
    return IfThenElse(TestBit(indices, setBytes(kHalf)), lookUp<kHalf>(entries + kHalf, indices),
                      lookUp<kHalf>(entries, indices));
  }
}

/// To waste no lookups, a table's bytes are first collected from `kPixelBytes` vectors into one:
/// those of vector i go to byte i of each pixel.
template <std::size_t kPixelBytes>
void lookUpBytes(const Stage& stage, Run run) {
  const std::span<const ByteTable> tables = std::get<ByteTables>(stage.work);
  const Bytes place = Iota(kBytes, 0) & setBytes(kPixelBytes - 1);
  const Bytes pixel = Iota(kBytes, 0) & setBytes(16 - kPixelBytes);
  const std::size_t end = run.pixels * kPixelBytes;
  for (std::size_t at = 0; at < end; at += kPixelBytes * sizeof(Bytes)) {
    Bytes vectors[kPixelBytes];
#pragma GCC unroll 4
    for (std::size_t i = 0; i < kPixelBytes; ++i)
      vectors[i] = loadBytes(run, at + i * sizeof(Bytes));
    for (const ByteTable& table : tables) {
      const Bytes position = setBytes(table.position);
      Bytes indices = Zero(kBytes);
#pragma GCC unroll 4
      for (std::size_t i = 0; i < kPixelBytes; ++i)
        indices = IfThenElse(place == setBytes(i), TableLookupBytes(vectors[i], pixel + position),
                             indices);
      const Bytes found = lookUp<256>(table.entries.data(), indices);
#pragma GCC unroll 4
      for (std::size_t i = 0; i < kPixelBytes; ++i)
        vectors[i] =
            IfThenElse(place == position, TableLookupBytes(found, pixel + setBytes(i)), vectors[i]);
    }
#pragma GCC unroll 4
    for (std::size_t i = 0; i < kPixelBytes; ++i) write(vectors[i], run, at + i * sizeof(Bytes));
  }
}

inline Kernel lookupKernel(const Stage& stage) {
  constexpr Kernel kBySize[] = {lookUpBytes<1>, lookUpBytes<2>, lookUpBytes<4>, lookUpBytes<8>};
  return kBySize[std::countr_zero(stage.fromBytes)];
}

#endif

}  // namespace readback::pixel::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
