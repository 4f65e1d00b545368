// The loops that move bytes.

#if defined(READBACK_PIXEL_SHUFFLE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef READBACK_PIXEL_SHUFFLE_INL_H
#undef READBACK_PIXEL_SHUFFLE_INL_H
#else
#define READBACK_PIXEL_SHUFFLE_INL_H
#endif

#include <algorithm>
#include <bit>

#include "vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace readback::pixel::kernels::HWY_NAMESPACE {

inline void copyLines(Run run) {
#pragma GCC unroll 4
  for (std::size_t at = 0; at < run.pixels; at += sizeof(Bytes)) write(loadBytes(run, at), run, at);
}

// Only VBMI moves bytes across 16-byte blocks. Elsewhere each block has pixels of its own.
constexpr std::size_t kReach = HWY_TARGET == HWY_AVX3_DL ? 64 : 16;

/// How many pixels one lookup takes. A power of two keeps the stores aligned.
constexpr std::size_t stepOf(std::size_t fromBytes, std::size_t toBytes) {
  return std::bit_floor(kReach / std::max(fromBytes, toBytes));
}
inline std::size_t stepOf(const Stage& stage) { return stepOf(stage.fromBytes, stage.toBytes); }

#if HWY_TARGET == HWY_AVX3_DL

/// Each step writes `kWidth` bytes; the next overwrites any that were not pixels.
template <std::size_t kWidth>
HWY_FLATTEN void shuffleBytes(const Stage& stage, Run run) {
  const auto& shuffle = std::get<Shuffle>(stage.work);
  const Bytes source = LoadU(kBytes, shuffle.source.data());
  const Bytes fill = LoadU(kBytes, shuffle.fill.data());
  const __mmask64 moved = ~_mm512_movepi8_mask(source.raw);
  const std::size_t fromBytes = stage.fromBytes;
  const std::size_t toBytes = stage.toBytes;
  run.streaming = run.streaming && stepOf(stage) * toBytes == kWidth;
  const auto shuffled = [&](std::size_t i) HWY_ATTR {
    const Bytes bytes = loadBytes(run, i * fromBytes);
    return Bytes{_mm512_mask_permutexvar_epi8(fill.raw, moved, source.raw, bytes.raw)};
  };
  inBatches(run.pixels, stepOf(stage), shuffled, [&](std::size_t i, Bytes bytes) HWY_ATTR {
    const std::size_t at = i * toBytes;
    if (kWidth == 64 || (kWidth == 48 && !run.streaming)) return write(bytes, run, at);
    if (kWidth == 32) return write(LowerHalf(bytes), run, at);
    write(LowerHalf(LowerHalf(bytes)), run, at);
    if constexpr (kWidth == 48) {
      write(UpperHalf(hn::Full128<std::uint8_t>(), LowerHalf(bytes)), run, at + 16);
      write(LowerHalf(UpperHalf(hn::Full256<std::uint8_t>(), bytes)), run, at + 32);
    }
  });
}

inline Kernel shuffleKernel(const Stage& stage) {
  constexpr Kernel kByWidth[] = {shuffleBytes<16>, shuffleBytes<32>, shuffleBytes<48>,
                                 shuffleBytes<64>};
  return kByWidth[(stepOf(stage) * stage.toBytes - 1) / 16];
}

#else

constexpr std::size_t kBlocks = sizeof(Bytes) / kReach;

/// A vector whose blocks lie `stride` apart.
HWY_INLINE Bytes loadBlocks(const std::byte* from, [[maybe_unused]] std::size_t stride) {
  constexpr hn::Full128<std::uint8_t> kBlock;
  const auto* first = reinterpret_cast<const std::uint8_t*>(from);
#if HWY_TARGET == HWY_AVX2
  if (stride == kReach) return LoadU(kBytes, first);
  return Combine(kBytes, LoadU(kBlock, first + stride), LoadU(kBlock, first));
#else
  return LoadU(kBlock, first);
#endif
}

/// Each block overwrites those bytes of the one before that were not pixels.
HWY_INLINE void writeBlocks(Bytes bytes, const Run& run, std::size_t offset,
                            [[maybe_unused]] std::size_t stride) {
#if HWY_TARGET == HWY_AVX2
  if (stride == 12) {  // RGB is common enough for one store in place of two.
    bytes.raw = _mm256_permutevar8x32_epi32(bytes.raw, _mm256_setr_epi32(0, 1, 2, 4, 5, 6, 6, 6));
  } else if (stride != kReach) {
    write(LowerHalf(bytes), run, offset);
    return write(UpperHalf(hn::Full128<std::uint8_t>(), bytes), run, offset + stride);
  }
#endif
  write(bytes, run, offset);
}

/// Where pixels shrink, it takes `kSteps` lookups to fill a block. The commonest sizes are given as
/// constants, which makes a loop without branches.
template <std::size_t kSteps, std::size_t kFromBytes = 0, std::size_t kToBytes = 0>
HWY_FLATTEN void shuffleBytes(const Stage& stage, Run run) {
  const auto& shuffle = std::get<Shuffle>(stage.work);
  const std::size_t fromBytes = kFromBytes > 0 ? kFromBytes : stage.fromBytes;
  const std::size_t toBytes = kToBytes > 0 ? kToBytes : stage.toBytes;
  const std::size_t step = stepOf(fromBytes, toBytes);
  const std::size_t fromStep = step * fromBytes;
  Bytes sources[kSteps];
  for (std::size_t i = 0; i < kSteps; ++i) {
    const Bytes source = LoadDup128(kBytes, shuffle.source.data()) - setBytes(i * fromStep);
    sources[i] = IfThenElse(source < setBytes(fromStep), source, setBytes(Shuffle::kNone));
  }
  const Bytes fill = LoadDup128(kBytes, shuffle.fill.data());
  const std::size_t fromBlock = kSteps * fromStep;
  const std::size_t toBlock = kSteps * step * toBytes;
  run.streaming = run.streaming && toBlock == kReach;
  const auto shuffled = [&](std::size_t pixel) HWY_ATTR {
    const std::size_t at = pixel * fromBytes;
    Bytes bytes = fill;
#pragma GCC unroll 4
    for (std::size_t i = 0; i < kSteps; ++i) {
      if (i % 2 == 0 && run.ahead > 0) fetchAhead(run, at + i * sizeof(Bytes));
      bytes |= TableLookupBytesOr0(loadBlocks(run.from + at + i * fromStep, fromBlock), sources[i]);
    }
    return bytes;
  };
  inBatches(run.pixels, kBlocks * kSteps * step, shuffled,
            [&](std::size_t pixel, Bytes bytes)
                HWY_ATTR { writeBlocks(bytes, run, pixel * toBytes, toBlock); });
}

inline Kernel shuffleKernel(const Stage& stage) {
  if (stage.fromBytes == 4 && stage.toBytes == 4) return shuffleBytes<1, 4, 4>;
  if (stage.fromBytes == 4 && stage.toBytes == 3) return shuffleBytes<1, 4, 3>;
  if (stage.fromBytes == 4 && stage.toBytes == 1) return shuffleBytes<4, 4, 1>;
  const std::size_t fit = kReach / (stepOf(stage) * stage.toBytes);
  return fit >= 4 ? shuffleBytes<4> : fit >= 2 ? shuffleBytes<2> : shuffleBytes<1>;
}

#endif

}  // namespace readback::pixel::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
