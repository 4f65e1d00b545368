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
  for (std::size_t at = 0; at < run.pixels; at += sizeof(Bytes))
    write(loadBytes(run.from + at), run, at);
}

// Only VBMI moves bytes across 16-byte blocks. Elsewhere each block has pixels of its own.
constexpr std::size_t kReach = HWY_TARGET == HWY_AVX3_DL ? 64 : 16;

/// How many pixels one lookup takes. A power of two keeps the stores aligned.
inline std::size_t stepOf(const Stage& stage) {
  return std::bit_floor(kReach / std::max(stage.fromBytes, stage.toBytes));
}

#if HWY_TARGET == HWY_AVX3_DL

/// Each step writes `kWidth` bytes; the next overwrites any that were not pixels.
template <std::size_t kWidth>
void shuffleBytes(const Stage& stage, Run run) {
  const auto& shuffle = std::get<Shuffle>(stage.work);
  const Bytes source = LoadU(kBytes, shuffle.source.data());
  const Bytes fill = LoadU(kBytes, shuffle.fill.data());
  const std::size_t fromStep = stepOf(stage) * stage.fromBytes;
  const std::size_t toStep = stepOf(stage) * stage.toBytes;
  const std::size_t end = run.pixels * stage.toBytes;
  run.streaming = run.streaming && toStep == kWidth;
#pragma GCC unroll 4
  for (std::size_t at = 0; at < end; run.from += fromStep, at += toStep) {
    Bytes bytes = loadBytes(run.from);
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
  }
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
  if (stride != kReach) {
    write(LowerHalf(bytes), run, offset);
    return write(UpperHalf(hn::Full128<std::uint8_t>(), bytes), run, offset + stride);
  }
#endif
  write(bytes, run, offset);
}

/// Where pixels shrink, it takes `kSteps` lookups to fill a block.
template <std::size_t kSteps>
void shuffleBytes(const Stage& stage, Run run) {
  const auto& shuffle = std::get<Shuffle>(stage.work);
  const std::size_t fromStep = stepOf(stage) * stage.fromBytes;
  Bytes sources[kSteps];
  for (std::size_t i = 0; i < kSteps; ++i) {
    const Bytes source = LoadDup128(kBytes, shuffle.source.data()) - setBytes(i * fromStep);
    sources[i] = IfThenElse(source < setBytes(fromStep), source, setBytes(Shuffle::kNone));
  }
  const Bytes fill = LoadDup128(kBytes, shuffle.fill.data());
  const std::size_t fromBlock = kSteps * fromStep;
  const std::size_t toBlock = kSteps * stepOf(stage) * stage.toBytes;
  const std::size_t end = run.pixels * stage.toBytes;
  run.streaming = run.streaming && toBlock == kReach;
#pragma GCC unroll 2
  for (std::size_t at = 0; at < end; run.from += kBlocks * fromBlock, at += kBlocks * toBlock) {
    Bytes bytes = fill;
#pragma GCC unroll 4
    for (std::size_t i = 0; i < kSteps; ++i) {
      if (i % 2 == 0) fetchAhead(run.from + i * sizeof(Bytes));
      bytes |= TableLookupBytesOr0(loadBlocks(run.from + i * fromStep, fromBlock), sources[i]);
    }
    writeBlocks(bytes, run, at, toBlock);
  }
}

inline Kernel shuffleKernel(const Stage& stage) {
  const std::size_t fit = kReach / (stepOf(stage) * stage.toBytes);
  return fit >= 4 ? shuffleBytes<4> : fit >= 2 ? shuffleBytes<2> : shuffleBytes<1>;
}

#endif

}  // namespace readback::pixel::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
