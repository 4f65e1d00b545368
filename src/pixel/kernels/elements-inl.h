// The loops that convert arrays of components.

#if defined(READBACK_PIXEL_ELEMENTS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef READBACK_PIXEL_ELEMENTS_INL_H
#undef READBACK_PIXEL_ELEMENTS_INL_H
#else
#define READBACK_PIXEL_ELEMENTS_INL_H
#endif

#include "encode-inl.h"

HWY_BEFORE_NAMESPACE();
namespace readback::pixel::kernels::HWY_NAMESPACE {

/// Where a slot's field lies in its source word and in its destination word.
struct Place {
  Place(const Arithmetic& a, Spread s)
      : fromShift(s(a.fromShift)),
        fromMask(s(a.fromMask)),
        toShift(s(a.toShift)),
        toMask(s(a.toMask)) {}

  HWY_INLINE U take(U word) const { return (word >> fromShift) & fromMask; }
  HWY_INLINE U put(U bits, U word) const { return OrAnd(word, bits << toShift, toMask); }

  U fromShift, fromMask, toShift, toMask;
};

/// A lane is one component.
template <class Operation, class From, class To>
HWY_FLATTEN void convertElements(const Stage& stage, Run run) {
  const auto& arithmetic = std::get<Arithmetic>(stage.work);
  const Spread spread{Spread::kInTurn};
  const Operation operation(arithmetic, spread);
  const Place place(arithmetic, spread);
  const U stencilMask = spread(arithmetic.stencilMask);
  const std::size_t count = run.pixels * arithmetic.elements;
#pragma GCC unroll 4
  for (std::size_t i = 0; i < count; i += kLanes) {
    const auto element = load<From>(run, i * sizeof(From));
    // Smaller elements are always whole fields.
    if constexpr (sizeof(From) < 4 && sizeof(To) < 4) {
      store<To>(operation(element), run, i * sizeof(To));
    } else if constexpr (sizeof(From) < 4) {
      store<To>(operation(element) & place.toMask, run, i * sizeof(To));
    } else {
      const U converted = resize<std::uint32_t>(operation(place.take(element)));
      const U stencil = sizeof(To) == 4 ? element & stencilMask : Zero(kU);
      store<To>(OrAnd(stencil, converted, place.toMask), run, i * sizeof(To));
    }
  }
}

/// Signed fields that keep their width need only lose the codes under `low`, in lanes of their own.
template <class T>
void raiseToLow(const Stage& stage, Run run) {
  constexpr hn::ScalableTag<T> kElements;
  const auto low = Set(kElements, static_cast<T>(std::get<Arithmetic>(stage.work).low[0]));
  const std::size_t end = run.pixels * stage.toBytes;
#pragma GCC unroll 4
  for (std::size_t at = 0; at < end; at += sizeof(U)) {
    write(Max(BitCast(kElements, load<std::uint32_t>(run, at)), low), run, at);
  }
}

}  // namespace readback::pixel::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
