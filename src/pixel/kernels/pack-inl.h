// The loops that convert into pixels of one word.

#if defined(READBACK_PIXEL_PACK_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef READBACK_PIXEL_PACK_INL_H
#undef READBACK_PIXEL_PACK_INL_H
#else
#define READBACK_PIXEL_PACK_INL_H
#endif

#include <algorithm>

#include "elements-inl.h"
#include "narrow-inl.h"

HWY_BEFORE_NAMESPACE();
namespace readback::pixel::kernels::HWY_NAMESPACE {

/// For each quarter of the pixels, the word that it lies in.
struct Words {
  U first, second, third, fourth;
};

HWY_INLINE Words loadWords(const Run& run, std::size_t offset, std::size_t pixelBytes) {
  const auto vector = [&](std::size_t i)
                          HWY_ATTR { return load<std::uint32_t>(run, offset + i * sizeof(U)); };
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
    const Words words = loadWords(run, i * fromBytes, fromBytes);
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
using Shorts = hn::Vec<decltype(kShorts)>;

/// Two neighbouring fields that come from bytes, in the halves of each lane.
class BytePair {
 public:
  BytePair(const BytePacking& p, std::size_t slot)
      : source_(
            BitCast(kBytes, pair(p.source[slot], p.source[slot + 1]) | Set(kShorts, INT16_MIN)) +
            (Iota(kBytes, 0) & setBytes(12))),
        quotient_(pair(p.quotient[slot], p.quotient[slot + 1])),
        fraction_(pair(p.fraction[slot], p.fraction[slot + 1])),
        unit_(pair(1, 1U << (p.offset[slot + 1] - p.offset[slot]))) {}

  /// The first field in the lowest bits, and the second next to it.
  template <bool kWidens>
  HWY_INLINE U convert(Bytes pixels) const {
    const Shorts bytes = BitCast(kShorts, TableLookupBytesOr0(pixels, source_));
    Shorts fields = MulFixedPoint15(bytes, fraction_);
    if constexpr (kWidens) fields += bytes * quotient_;
    I odd = Zero(kI);
    const I even = ReorderWidenMulAccumulate(kI, fields, unit_, Zero(kI), odd);
    return BitCast(kU, RearrangeToOddPlusEven(even, odd));
  }

 private:
  static HWY_INLINE Shorts pair(std::uint32_t low, std::uint32_t high) {
    return BitCast(kShorts, Set(kU, low | high << 16));
  }

  Bytes source_;
  Shorts quotient_, fraction_, unit_;
};

/// packFields for four bytes, with two fields to a lane.
template <std::size_t kToBytes>
HWY_FLATTEN void packBytes(const Stage& stage, Run run) {
  const auto& packing = std::get<BytePacking>(stage.work);
  const BytePair lower(packing, 0), upper(packing, 2);
  const U upperShift = Set(kU, packing.offset[2]);
  const U fill = Set(kU, packing.fill);
  const auto packed = [&](std::size_t i) HWY_ATTR {
    const Bytes pixels = loadBytes(run, i * 4);
    constexpr bool kWidens = kToBytes == 4;
    return Or3(lower.convert<kWidens>(pixels), upper.convert<kWidens>(pixels) << upperShift, fill);
  };
  if constexpr (kToBytes == 2) {
    writeNarrowed<std::uint16_t>(run, run.pixels, packed);
  } else {
    inBatches(run.pixels, kLanes, packed,
              [&](std::size_t i, U word) HWY_ATTR { write(word, run, i * 4); });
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
inline void packHalves(const Stage&, Run run) {
  for (std::size_t i = 0; i < run.pixels; i += kLanes) {
    const Words words = loadWords(run, i * 8, 8);
    const U redGreen = shortenHalves(words.first, Set(kShorts, 16), Set(kShorts, 8));
    const U blue = shortenHalves(words.third, Set(kShorts, 32), Set(kShorts, 16));
    U packed = hn::ShiftRight<4>(redGreen) & Set(kU, 0x7FF);
    packed = OrAnd(packed, hn::ShiftRight<9>(redGreen), Set(kU, 0x7FFU << 11));
    store<std::uint32_t>(OrAnd(packed, hn::ShiftLeft<17>(blue), Set(kU, 0x3FFU << 22)), run, i * 4);
  }
}

/// A word holds whole pixels, whose fields only change places.
inline void moveFields(const Stage& stage, Run run) {
  struct Move {
    Move(const Arithmetic& a, std::size_t slot, std::uint32_t repeat)
        : left(Set(kU, a.toShift[slot] - std::min(a.toShift[slot], a.fromShift[slot]))),
          right(Set(kU, a.fromShift[slot] - std::min(a.toShift[slot], a.fromShift[slot]))),
          mask(Set(kU, a.toMask[slot] * repeat)) {}
    HWY_INLINE U add(U word, U moved) const { return OrAnd(moved, word << left >> right, mask); }
    U left, right, mask;
  };
  const auto& arithmetic = std::get<Arithmetic>(stage.work);
  const std::uint32_t repeat = stage.toBytes == 1 ? 0x01010101 : stage.toBytes == 2 ? 0x10001 : 1;
  const Move a(arithmetic, 0, repeat), b(arithmetic, 1, repeat);
  const Move c(arithmetic, 2, repeat), d(arithmetic, 3, repeat);
  const U fill = Set(kU, arithmetic.fill * repeat);
  const std::size_t end = run.pixels * stage.toBytes;
  for (std::size_t at = 0; at < end; at += sizeof(U)) {
    const U word = load<std::uint32_t>(run, at);
    write(d.add(word, c.add(word, b.add(word, a.add(word, fill)))), run, at);
  }
}

}  // namespace readback::pixel::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
