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

/// The processor's own prefetcher stops at each page's end, and a loop with much to compute looks
/// too little ahead to keep the memory busy.
HWY_INLINE void fetchAhead(const std::byte* from) {
  constexpr std::size_t kDistance = 4096;
  __builtin_prefetch(from + kDistance);
}

template <class T>
HWY_INLINE auto load(const std::byte* from) {
  fetchAhead(from);
  return LoadU(kLanesOf<T>, reinterpret_cast<const T*>(from));
}

HWY_INLINE Bytes loadBytes(const std::byte* from) {
  return BitCast(kBytes, load<std::uint32_t>(from));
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

/// Floats near 1.5·2^23 are whole, so adding this rounds to nearest even, into the low bits.
constexpr float kRounder = 0x1.8p23F;

}  // namespace readback::pixel::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
