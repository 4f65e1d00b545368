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
#include "readback/pixel/kernels/transfer-inl.h"

HWY_BEFORE_NAMESPACE();
namespace readback::pixel::kernels::HWY_NAMESPACE {
namespace {

// Only VBMI moves bytes across 16-byte blocks.
constexpr hn::CappedTag<std::uint8_t, HWY_TARGET == HWY_AVX3_DL ? 64 : 16> kBytes;

/// How many pixels a shuffle takes at once. A power of two keeps its stores aligned.
std::size_t stepOf(const Stage& stage) {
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

Kernel shuffleKernel(const Stage& stage) {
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
    const auto element = load<From>(run.from + i * sizeof(From));
    // Smaller elements are always whole fields.
    if constexpr (sizeof(From) < 4 && sizeof(To) < 4) {
      store<To>(operation(element), run, i * sizeof(To));
    } else if constexpr (sizeof(From) < 4) {
      store<To>(operation(element) & place.toMask, run, i * sizeof(To));
    } else {
      const U converted = resize<std::uint32_t>(operation(place.take(element)));
      store<To>(OrAnd(element & stencilMask, converted, place.toMask), run, i * sizeof(To));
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
  if (HWY_LIKELY(pixelBytes == 4)) return {vector(0), vector(0), vector(0), vector(0)};
  const U even = ConcatEven(kU, vector(1), vector(0));
  const U odd = ConcatOdd(kU, vector(1), vector(0));
  if (HWY_LIKELY(pixelBytes == 8)) return {even, even, odd, odd};
  const U nextEven = ConcatEven(kU, vector(3), vector(2));
  const U nextOdd = ConcatOdd(kU, vector(3), vector(2));
  return {ConcatEven(kU, nextEven, even), ConcatEven(kU, nextOdd, odd),
          ConcatOdd(kU, nextEven, even), ConcatOdd(kU, nextOdd, odd)};
}

HWY_INLINE void storeWord(U word, const Run& run, std::size_t offset, std::size_t pixelBytes) {
  if (HWY_LIKELY(pixelBytes == 4)) return store<std::uint32_t>(word, run, offset);
  if (pixelBytes == 2) return store<std::uint16_t>(word, run, offset);
  store<std::uint8_t>(word, run, offset);
}

template <class Operation>
struct Slot : Place {
  Slot(const Arithmetic& a, std::size_t index)
      : Place(a, {index}), used(a.toMask[index] != 0), operation(a, {index}) {}

  HWY_INLINE U convert(U word) const { return operation(take(word)); }
  HWY_INLINE U add(U word, U packed) const {
    return HWY_LIKELY(used) ? put(convert(word), packed) : packed;
  }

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
HWY_FLATTEN void packFields(const Stage& stage, Run run) {
  const auto& arithmetic = std::get<Arithmetic>(stage.work);
  const Slot<Operation> a(arithmetic, 0), b(arithmetic, 1), c(arithmetic, 2), d(arithmetic, 3);
  const U fill = Set(kU, arithmetic.fill);
  const U stencilMask = Set(kU, std::ranges::max(arithmetic.stencilMask));
  const std::size_t fromBytes = stage.fromBytes;
  const std::size_t toBytes = stage.toBytes;
  for (std::size_t i = 0; i < run.pixels; i += kLanes) {
    const Words words = loadWords(run.from + i * fromBytes, fromBytes);
    U packed;
    if constexpr (kSharesExponent<Operation>) {
      const U x = a.convert(words.first), y = b.convert(words.second), z = c.convert(words.third);
      const SharedExponent exponent(Max(x, Max(y, z)));
      packed = a.put(exponent.mantissaOf(x), exponent.field());
      packed = c.put(exponent.mantissaOf(z), b.put(exponent.mantissaOf(y), packed));
    } else {
      packed = OrAnd(fill, words.fourth, stencilMask);
      packed = b.add(words.second, a.add(words.first, packed));
      packed = d.add(words.fourth, c.add(words.third, packed));
    }
    storeWord(packed, run, i * toBytes, toBytes);
  }
}

constexpr hn::ScalableTag<std::int16_t> kShorts;
constexpr hn::ScalableTag<std::uint16_t> kUnsignedShorts;
using Shorts = hn::Vec<decltype(kShorts)>;

/// Two slots' constants, in the halves of each word.
HWY_INLINE Shorts pairOf(const Slots<std::uint32_t>& values, std::size_t low, std::size_t high) {
  return BitCast(kShorts, Set(kU, values[low] | values[high] << 16));
}

/// packFields for four bytes into at most 16 bits, with two fields to a lane.
void packBytes(const Stage& stage, Run run) {
  const auto& arithmetic = std::get<Arithmetic>(stage.work);
  const Shorts evenRatio = pairOf(arithmetic.shortRatio, 0, 2);
  const Shorts oddRatio = pairOf(arithmetic.shortRatio, 1, 3);
  const Shorts evenPlace = pairOf(arithmetic.toUnit, 0, 2);
  const Shorts oddPlace = pairOf(arithmetic.toUnit, 1, 3);
  const U fill = Set(kU, arithmetic.fill);
  const auto packed = [&](std::size_t i) HWY_ATTR {
    const auto bytes = BitCast(kUnsignedShorts, load<std::uint32_t>(run.from + i * 4));
    const Shorts even = BitCast(kShorts, bytes) & Set(kShorts, 0xFF);
    const Shorts odd = BitCast(kShorts, hn::ShiftRight<8>(bytes));
    const U halves = BitCast(kU, MulFixedPoint15(even, evenRatio) * evenPlace +
                                     MulFixedPoint15(odd, oddRatio) * oddPlace);
    return BitCast(kUnsignedShorts, Or3(halves, hn::ShiftRight<16>(halves), fill));
  };
  for (std::size_t i = 0; i < run.pixels; i += 2 * kLanes) {
    write(ConcatEven(kUnsignedShorts, packed(i + kLanes), packed(i)), run, i * 2);
  }
}

/// Rounds half floats to their upper bits, from `unit` up, by ToUnsignedFloat's rules.
HWY_INLINE U shortenHalves(U word, Shorts unit, Shorts halfUnit) {
  const Shorts half = BitCast(kShorts, word);
  const Shorts infinity = Set(kShorts, 0x7C00);
  const Shorts finite = Min(Max(half, Zero(kShorts)), infinity - unit);
  // Just under half a unit is added, or half a unit if that makes a tie go to an even result.
  const Shorts rounded = finite + halfUnit + VecFromMask(kShorts, (finite & unit) == Zero(kShorts));
  const auto nan = (half & Set(kShorts, 0x7FFF)) > infinity;
  return BitCast(
      kU, IfThenElse(nan, Set(kShorts, 0x7E00), IfThenElse(half == infinity, infinity, rounded)));
}

/// packFields for four half floats into 10F_11F_11F_REV, with two fields to a lane.
void packHalves(const Stage&, Run run) {
  for (std::size_t i = 0; i < run.pixels; i += kLanes) {
    const Words words = loadWords(run.from + i * 8, 8);
    const U redGreen = shortenHalves(words.first, Set(kShorts, 16), Set(kShorts, 8));
    const U blue = shortenHalves(words.third, Set(kShorts, 32), Set(kShorts, 16));
    U packed = hn::ShiftRight<4>(redGreen) & Set(kU, 0x7FF);
    packed = OrAnd(packed, hn::ShiftRight<9>(redGreen), Set(kU, 0x7FFU << 11));
    store<std::uint32_t>(OrAnd(packed, hn::ShiftLeft<17>(blue), Set(kU, 0x3FFU << 22)), run, i * 4);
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
    case Arithmetic::To::SharedExponent: return packFields<ViaFloat<Decoder, ToSharedExponent>>;
  }
  return nullptr;
}

Kernel arithmeticKernel(const Stage& stage) {
  const auto& arithmetic = std::get<Arithmetic>(stage.work);
  if (arithmetic.paired) return arithmetic.from == Arithmetic::From::Half ? packHalves : packBytes;
  switch (arithmetic.from) {
    case Arithmetic::From::Half: return kernelFrom<FromHalf>(stage);
    case Arithmetic::From::Float: return kernelFrom<FromFloat>(stage);
    default: return kernelFrom<FromFixed>(stage);
  }
}

template <class Work>
bool does(const Stage& stage) {
  return std::holds_alternative<Work>(stage.work);
}

Kernel kernelFor(const Stage& stage) {
  if (does<Shuffle>(stage)) return shuffleKernel(stage);
  if (does<ByteTables>(stage)) return lookUpBytes;
  if (does<ByteSum>(stage)) return sumBytes;
  if (does<Scaling>(stage)) return scaleAndBias;
  if (does<WordTables>(stage)) return lookUpWords;
  if (does<ColorMatrix>(stage)) return multiplyByMatrix;
  if (does<Luminance>(stage)) return sumFloats;
  return arithmeticKernel(stage);
}

}  // namespace

Target target() { return {hwy::TargetName(HWY_TARGET), kernelFor, weigh, tally}; }

}  // namespace readback::pixel::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif

#if HWY_ONCE
namespace readback::pixel::kernels {

std::span<const Target> supportedTargets() {
  static const std::vector<Target> targets = [] {
    const std::pair<std::int64_t, Target (*)()> compiled[] = {
        {HWY_AVX3_DL, HWY_CHOOSE_AVX3_DL(target)},
        {HWY_AVX2, HWY_CHOOSE_AVX2(target)},
        {HWY_SSE4, HWY_CHOOSE_SSE4(target)},
        {HWY_NEON, HWY_CHOOSE_NEON(target)},
    };
    std::vector<Target> supported;
    for (const auto& [bit, target] : compiled) {
      if (target != nullptr && (hwy::SupportedTargets() & bit) != 0) {
        supported.push_back(target());
      }
    }
    supported.push_back({"scalar", nullptr, weighByReference, tallyByReference});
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
