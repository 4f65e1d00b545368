// Lanes, loads and stores. Highway compiles each of these -inl.h files once for each target.

#if defined(READBACK_PIXEL_VECTOR_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef READBACK_PIXEL_VECTOR_INL_H
#undef READBACK_PIXEL_VECTOR_INL_H
#else
#define READBACK_PIXEL_VECTOR_INL_H
#endif

#include <hwy/highway.h>

#include "stage.h"

HWY_BEFORE_NAMESPACE();
namespace readback::pixel::kernels::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::ScalableTag<std::uint32_t> kU;
constexpr hn::ScalableTag<std::int32_t> kI;
constexpr hn::ScalableTag<float> kF;
template <class T>
constexpr hn::Rebind<T, hn::ScalableTag<float>> kLanesOf;
using U = hn::Vec<decltype(kU)>;
using I = hn::Vec<decltype(kI)>;
using F = hn::Vec<decltype(kF)>;
constexpr hn::ScalableTag<std::uint8_t> kBytes;
// Never put vectors into std::array: its constructor is not compiled for the target.
using Bytes = hn::Vec<decltype(kBytes)>;

constexpr bool kNativeHalf = HWY_TARGET != HWY_SSE4;

/// Loads an operation's constants: one slot's into every lane, or all four slots' in turn.
struct Spread {
  static constexpr std::size_t kInTurn = 4;

  template <class T>
  HWY_INLINE auto operator()(const Slots<T>& values) const {
    return slot == kInTurn ? LoadDup128(kLanesOf<T>, values.data())
                           : Set(kLanesOf<T>, values[slot]);
  }

  std::size_t slot;
};

/// To lanes of another width: zero-extended, or cut.
template <class T, class V>
HWY_INLINE auto resize(V v) {
  if constexpr (sizeof(T) > sizeof(hn::TFromV<V>)) {
    return PromoteTo(kLanesOf<T>, v);
#if HWY_TARGET == HWY_AVX3_DL
  } else if constexpr (sizeof(T) == 1 && sizeof(hn::TFromV<V>) == 4) {
    // Highway 1.0.3's TruncateTo permutes words here, where it means bytes.
    return hn::Vec128<T>{_mm512_maskz_cvtepi32_epi8(0xFFFF, v.raw)};
#endif
  } else if constexpr (sizeof(T) < sizeof(hn::TFromV<V>)) {
    return TruncateTo(kLanesOf<T>, v);
  } else {
    return BitCast(kLanesOf<T>, v);
  }
}

constexpr std::size_t kLanes = MaxLanes(kU);

HWY_INLINE void fetchAhead(const Run& run, std::size_t offset) {
  __builtin_prefetch(run.from + run.ahead + offset);
}

template <class T>
HWY_INLINE auto load(const Run& run, std::size_t offset) {
  fetchAhead(run, offset);
  return LoadU(kLanesOf<T>, reinterpret_cast<const T*>(run.from + offset));
}

HWY_INLINE Bytes loadBytes(const Run& run, std::size_t offset) {
  Bytes bytes = BitCast(kBytes, load<std::uint32_t>(run, offset));
#if HWY_ARCH_X86
  // Else GCC loads it again for each use, and fewer lines are then on their way at once.
  asm("" : "+v"(bytes.raw));
#endif
  return bytes;
}

HWY_INLINE Bytes setBytes(std::size_t value) {
  return Set(kBytes, static_cast<std::uint8_t>(value));
}

template <class V>
HWY_INLINE void write(V v, const Run& run, std::size_t offset) {
  constexpr hn::DFromV<V> kTag;
  auto* to = reinterpret_cast<hn::TFromV<V>*>(run.to + offset);
  if constexpr (MaxLanes(kTag) * sizeof(*to) >= 16) {
    if (run.streaming) return Stream(v, kTag, to);
  }
  StoreU(v, kTag, to);
}

template <class T, class V>
HWY_INLINE void store(V v, const Run& run, std::size_t offset) {
  write(resize<T>(v), run, offset);
}

/// `emit(i, make(i))` for each multiple of `step` under `end`. Four results are made before the
/// first is written: on Zen 5, loads and stores that take turns are a fifth slower.
template <class Make, class Emit>
HWY_INLINE void inBatches(std::size_t end, std::size_t step, Make make, Emit emit) {
  std::size_t i = 0;
  for (; i + 3 * step < end; i += 4 * step) {
    const auto a = make(i), b = make(i + step), c = make(i + 2 * step), d = make(i + 3 * step);
    emit(i, a);
    emit(i + step, b);
    emit(i + 2 * step, c);
    emit(i + 3 * step, d);
  }
  for (; i < end; i += step) emit(i, make(i));
}

/// Floats near 1.5·2^23 are whole, so adding this rounds to nearest even, into the low bits.
constexpr float kRounder = 0x1.8p23F;

}  // namespace readback::pixel::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
