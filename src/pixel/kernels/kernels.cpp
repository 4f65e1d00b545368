// The loops of the stages, and the choice of instruction set.

// Without byte permutes, AVX-512 gains little over AVX2 here. The operations keep vectors in
// structs, which SVE and RVV do not allow.
#define HWY_WANT_AVX3_DL
#define HWY_DISABLED_TARGETS \
  (HWY_AVX3 | HWY_SSSE3 | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)

#include <strings.h>

#include <algorithm>
#include <cstdlib>
#include <type_traits>

#include "readback/pixel/kernels/stage.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "readback/pixel/kernels/kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

// Without vectors, the reference does the work.
#if HWY_TARGET != HWY_SCALAR && HWY_TARGET != HWY_EMU128
#include "readback/pixel/kernels/arithmetic-inl.h"

HWY_BEFORE_NAMESPACE();
namespace readback::pixel::kernels::HWY_NAMESPACE {
namespace {

constexpr std::size_t kLanes = MaxLanes(kU);

template <class T>
HWY_INLINE auto load(const std::byte* from) {
  return LoadU(kLanesOf<T>, reinterpret_cast<const T*>(from));
}

template <class T, class V>
HWY_INLINE void store(V v, std::byte* to) {
  StoreU(resize<T>(v), kLanesOf<T>, reinterpret_cast<T*>(to));
}

/// The hardware's own prefetching falls behind, most of all on stores that straddle cache lines.
HWY_INLINE void prefetch(const std::byte* from, const std::byte* to) {
  constexpr std::size_t kAhead = 1024;
  __builtin_prefetch(from + kAhead);
  __builtin_prefetch(to + kAhead, 1);
}

/// Each step converts the whole pixels that fit a vector, and the next overwrites the rest.
void shuffleBytes(const Stage& stage, const std::byte* from, std::byte* to, std::size_t pixels) {
  const auto& shuffle = std::get<Shuffle>(stage.work);
  // Only VBMI moves bytes across 16-byte blocks.
  constexpr hn::CappedTag<std::uint8_t, HWY_TARGET == HWY_AVX3_DL ? 64 : 16> kBytes;
  const auto source = LoadU(kBytes, shuffle.source.data());
  const auto fill = LoadU(kBytes, shuffle.fill.data());
  const std::size_t step = Lanes(kBytes) / std::max(stage.fromBytes, stage.toBytes);
  const std::size_t fromStep = step * stage.fromBytes;
  const std::size_t toStep = step * stage.toBytes;
  for (const std::byte* end = to + pixels * stage.toBytes; to < end;
       from += fromStep, to += toStep) {
    prefetch(from, to);
    auto bytes = LoadU(kBytes, reinterpret_cast<const std::uint8_t*>(from));
#if HWY_TARGET == HWY_AVX3_DL
    const __mmask64 moved = ~_mm512_movepi8_mask(source.raw);
    bytes.raw = _mm512_mask_permutexvar_epi8(fill.raw, moved, source.raw, bytes.raw);
#else
    bytes = TableLookupBytesOr0(bytes, source) | fill;
#endif
    StoreU(bytes, kBytes, reinterpret_cast<std::uint8_t*>(to));
  }
}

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
HWY_FLATTEN void convertElements(const Stage& stage, const std::byte* from, std::byte* to,
                                 std::size_t pixels) {
  const auto& arithmetic = std::get<Arithmetic>(stage.work);
  const Spread spread{Spread::kInTurn};
  const Operation operation(arithmetic, spread);
  const Place place(arithmetic, spread);
  const U stencilMask = spread(arithmetic.stencilMask);
  const std::size_t count = pixels * arithmetic.elements;
  for (std::size_t i = 0; i < count; i += kLanes) {
    prefetch(from + i * sizeof(From), to + i * sizeof(To));
    const auto element = load<From>(from + i * sizeof(From));
    // Smaller elements are always whole fields.
    if constexpr (sizeof(From) < 4 && sizeof(To) < 4) {
      store<To>(operation(element), to + i * sizeof(To));
    } else if constexpr (sizeof(From) < 4) {
      store<To>(operation(element) & place.toMask, to + i * sizeof(To));
    } else {
      const U converted = resize<std::uint32_t>(operation(place.take(element)));
      store<To>(OrAnd(element & stencilMask, converted, place.toMask), to + i * sizeof(To));
    }
  }
}

/// For each quarter of the pixels, the word that it lies in.
struct Words {
  U first, second, third, fourth;
};

HWY_INLINE Words loadWords(const std::byte* from, std::size_t pixelBytes) {
  const auto vector = [&](std::size_t i)
                          HWY_ATTR { return load<std::uint32_t>(from + i * sizeof(U)); };
  if (pixelBytes <= 4) {
    const U word = pixelBytes == 4   ? vector(0)
                   : pixelBytes == 2 ? resize<std::uint32_t>(load<std::uint16_t>(from))
                                     : resize<std::uint32_t>(load<std::uint8_t>(from));
    return {word, word, word, word};
  }
  const U even = ConcatEven(kU, vector(1), vector(0));
  const U odd = ConcatOdd(kU, vector(1), vector(0));
  if (pixelBytes == 8) return {even, even, odd, odd};
  const U nextEven = ConcatEven(kU, vector(3), vector(2));
  const U nextOdd = ConcatOdd(kU, vector(3), vector(2));
  return {ConcatEven(kU, nextEven, even), ConcatEven(kU, nextOdd, odd),
          ConcatOdd(kU, nextEven, even), ConcatOdd(kU, nextOdd, odd)};
}

HWY_INLINE void storeWord(U word, std::byte* to, std::size_t pixelBytes) {
  if (pixelBytes == 2) return store<std::uint16_t>(word, to);
  if (pixelBytes == 4) return store<std::uint32_t>(word, to);
  store<std::uint8_t>(word, to);
}

template <class Operation>
struct Slot : Place {
  Slot(const Arithmetic& a, std::size_t index)
      : Place(a, {index}), used(a.toMask[index] != 0), operation(a, {index}) {}

  HWY_INLINE U convert(U word) const { return used ? operation(take(word)) : Zero(kU); }
  HWY_INLINE U add(U word, U packed) const { return used ? put(convert(word), packed) : packed; }

  bool used;
  Operation operation;
};

template <class Operation>
constexpr bool kSharesExponent = false;
template <class Decoder>
constexpr bool kSharesExponent<ViaFloat<Decoder, ToSharedExponent>> = true;

/// A lane is one pixel. The branches on its size always go the same way, so they cost next to
/// nothing, and save compiling a loop for each pair of sizes.
template <class Operation>
HWY_FLATTEN void packFields(const Stage& stage, const std::byte* from, std::byte* to,
                            std::size_t pixels) {
  const auto& arithmetic = std::get<Arithmetic>(stage.work);
  const Slot<Operation> a(arithmetic, 0), b(arithmetic, 1), c(arithmetic, 2), d(arithmetic, 3);
  const U fill = Set(kU, arithmetic.fill);
  const U stencilMask = Set(kU, std::ranges::max(arithmetic.stencilMask));
  const std::size_t fromBytes = stage.fromBytes;
  const std::size_t toBytes = stage.toBytes;
  for (std::size_t i = 0; i < pixels; i += kLanes) {
    prefetch(from + i * fromBytes, to + i * toBytes);
    const Words words = loadWords(from + i * fromBytes, fromBytes);
    U packed;
    if constexpr (kSharesExponent<Operation>) {
      const U x = a.convert(words.first), y = b.convert(words.second), z = c.convert(words.third);
      const U exponent = ToSharedExponent::exponentOf(Max(x, Max(y, z)));
      packed = a.put(ToSharedExponent::mantissaOf(x, exponent), hn::ShiftLeft<27>(exponent));
      packed = b.put(ToSharedExponent::mantissaOf(y, exponent), packed);
      packed = c.put(ToSharedExponent::mantissaOf(z, exponent), packed);
    } else {
      packed = OrAnd(fill, words.fourth, stencilMask);
      packed = b.add(words.second, a.add(words.first, packed));
      packed = d.add(words.fourth, c.add(words.third, packed));
    }
    storeWord(packed, to + i * toBytes, toBytes);
  }
}

template <class Operation, class From, class To>
constexpr Kernel elementKernel() {
  if constexpr ((Operation::kFromSizes & sizeof(From)) != 0 &&
                (Operation::kToSizes & sizeof(To)) != 0) {
    return convertElements<Operation, From, To>;
  }
  return nullptr;
}

template <class Operation, class From>
Kernel elementKernel(std::size_t toBytes) {
  return toBytes == 1   ? elementKernel<Operation, From, std::uint8_t>()
         : toBytes == 2 ? elementKernel<Operation, From, std::uint16_t>()
                        : elementKernel<Operation, From, std::uint32_t>();
}

template <class Operation>
Kernel elementKernel(const Stage& stage) {
  const std::size_t elements = std::get<Arithmetic>(stage.work).elements;
  const std::size_t fromBytes = stage.fromBytes / elements;
  const std::size_t toBytes = stage.toBytes / elements;
  return fromBytes == 1   ? elementKernel<Operation, std::uint8_t>(toBytes)
         : fromBytes == 2 ? elementKernel<Operation, std::uint16_t>(toBytes)
                          : elementKernel<Operation, std::uint32_t>(toBytes);
}

template <class Operation>
Kernel eitherKernel(const Stage& stage) {
  const bool packs = std::get<Arithmetic>(stage.work).elements == 0;
  return packs ? packFields<Operation> : elementKernel<Operation>(stage);
}

template <class Decoder>
Kernel kernelFrom(const Stage& stage) {
  constexpr bool kFixed = std::is_same_v<Decoder, FromFixed>;
  using Wide = std::conditional_t<kFixed, WideRescale, ViaFloat<Decoder, ToWideFixed>>;
  using Fused = std::conditional_t<HWY_NATIVE_FMA != 0, ViaFloat<Decoder, ToFixed>, Wide>;
  using enum Arithmetic::To;
  switch (std::get<Arithmetic>(stage.work).to) {
    case Fixed: return eitherKernel<std::conditional_t<kFixed, Rescale, Fused>>(stage);
    case WideFixed: return eitherKernel<Wide>(stage);
    case Integer: return eitherKernel<ClampInteger>(stage);
    case Half: return elementKernel<ViaFloat<Decoder, ToHalf>>(stage);
    case Float: return elementKernel<ViaFloat<Decoder, ToFloat>>(stage);
    case UnsignedFloat: return packFields<ViaFloat<Decoder, ToUnsignedFloat>>;
    case SharedExponent: return packFields<ViaFloat<Decoder, ToSharedExponent>>;
  }
  return nullptr;
}

}  // namespace

Kernel kernelFor(const Stage& stage) {
  const auto* arithmetic = std::get_if<Arithmetic>(&stage.work);
  if (arithmetic == nullptr) return shuffleBytes;
  switch (arithmetic->from) {
    case Arithmetic::From::Half: return kernelFrom<FromHalf>(stage);
    case Arithmetic::From::Float: return kernelFrom<FromFloat>(stage);
    default: return kernelFrom<FromFixed>(stage);
  }
}

}  // namespace readback::pixel::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif

#if HWY_ONCE
namespace readback::pixel::kernels {

std::span<const Target> supportedTargets() {
  static const std::vector<Target> targets = [] {
    const std::pair<std::int64_t, decltype(Target::kernelFor)> compiled[] = {
        {HWY_AVX3_DL, HWY_CHOOSE_AVX3_DL(kernelFor)},
        {HWY_AVX2, HWY_CHOOSE_AVX2(kernelFor)},
        {HWY_SSE4, HWY_CHOOSE_SSE4(kernelFor)},
        {HWY_NEON, HWY_CHOOSE_NEON(kernelFor)},
    };
    std::vector<Target> supported;
    for (const auto& [bit, kernelFor] : compiled) {
      if (kernelFor != nullptr && (hwy::SupportedTargets() & bit) != 0) {
        supported.push_back({hwy::TargetName(bit), kernelFor});
      }
    }
    supported.push_back({"scalar", nullptr});
    return supported;
  }();
  return targets;
}

const Target& chosenTarget() {
  static const Target* const chosen = [] {
    const char* wanted = std::getenv("READBACK_SIMD");
    for (const Target& target : supportedTargets()) {
      if (wanted != nullptr && strcasecmp(wanted, target.name) == 0) return &target;
    }
    return supportedTargets().data();
  }();
  return *chosen;
}

}  // namespace readback::pixel::kernels
#endif
