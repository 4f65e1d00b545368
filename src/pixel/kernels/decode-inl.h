// From a field's bits to an integer or a float. Each operation gives exactly the reference's bits,
// and its comment says why.

#if defined(READBACK_PIXEL_DECODE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef READBACK_PIXEL_DECODE_INL_H
#undef READBACK_PIXEL_DECODE_INL_H
#else
#define READBACK_PIXEL_DECODE_INL_H
#endif

#include "vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace readback::pixel::kernels::HWY_NAMESPACE {

// Decoders and operations take a field's bits, in lanes of any width. kFromSizes and kToSizes are
// the element sizes that they can meet, ORed; no kernel is compiled for the others.

struct Integers {
  static constexpr unsigned kFromSizes = 1 | 2 | 4;

  Integers(const Arithmetic& a, Spread s)
      : isSigned(a.fromSigned), sign(s(a.sign)), low(s(a.low)) {}

  template <class V>
  HWY_INLINE I read(V bits) const {
    const I k = BitCast(kI, resize<std::uint32_t>(bits));
    return HWY_UNLIKELY(isSigned) ? Max((k ^ sign) - sign, low) : k;
  }

  bool isSigned;
  I sign, low;
};

struct ClampInteger : Integers {
  static constexpr unsigned kToSizes = 1 | 2 | 4;

  ClampInteger(const Arithmetic& a, Spread s) : Integers(a, s), high(s(a.high)) {}

  template <class V>
  HWY_INLINE U operator()(V bits) const {
    const I k = read(bits);
    return isSigned ? BitCast(kU, Min(k, high)) : Min(BitCast(kU, k), BitCast(kU, high));
  }

  I high;
};

struct Rescale : Integers {
  static constexpr unsigned kToSizes = 1 | 2;

  Rescale(const Arithmetic& a, Spread s) : Integers(a, s), ratio(s(a.ratio)) {}

  template <class V>
  HWY_INLINE U operator()(V bits) const {
    return BitCast(kU, MulAdd(ConvertTo(kF, read(bits)), ratio, Set(kF, kRounder)));
  }

  F ratio;
};

/// k·quotient + ⌊(k·remainder + rounding) / divisor⌋. The second term is under 2^17, so a float's
/// estimate, aimed low, is right or one short. What is left over tells which, and it is small, so
/// it is exact although the products wrap.
struct WideRescale : Integers {
  static constexpr unsigned kToSizes = 1 | 2 | 4;

  WideRescale(const Arithmetic& a, Spread s)
      : Integers(a, s),
        widens(a.quotient != Slots<std::int32_t>{}),
        quotient(s(a.quotient)),
        remainder(s(a.remainder)),
        divisor(s(a.divisor)),
        mostLeft(divisor - s(a.rounding) - Set(kI, 1)),
        slope(ConvertTo(kF, remainder) / ConvertTo(kF, divisor)),
        aim(Set(kF, a.olderSigned ? -0.75F : -0.25F)) {}

  template <class V>
  HWY_INLINE U operator()(V bits) const {
    const I k = read(bits);
    const F rounder = Set(kF, kRounder);
    const I estimate =
        BitCast(kI, MulAdd(ConvertTo(kF, k), slope, aim) + rounder) - BitCast(kI, rounder);
    const I rest = estimate - VecFromMask(kI, k * remainder - estimate * divisor > mostLeft);
    return BitCast(kU, widens ? k * quotient + rest : rest);
  }

  bool widens;
  I quotient, remainder, divisor, mostLeft;
  F slope, aim;
};

/// A depth of 32 bits. With D = 2^32 − 1, a product hi·2^32 + lo is hi·D + (hi + lo), so dividing
/// it by D gives hi, or one more.
struct RescaleWord {
  static constexpr unsigned kFromSizes = 4;
  static constexpr unsigned kToSizes = 1 | 2 | 4;

  RescaleWord(const Arithmetic& a, Spread s)
      : older(a.olderSigned),
        scale(BitCast(kU, s(a.quotient))),
        rounding(Set(kU, older ? 0 : INT32_MAX)) {}

  HWY_INLINE U operator()(U k) const {
    const U even = BitCast(kU, MulEven(k, scale));
    const U odd = BitCast(kU, MulEven(Shuffle2301(k), Shuffle2301(scale)));
    const U hi = OddEven(odd, Shuffle2301(even));
    const U lo = OddEven(Shuffle2301(odd), even);
    const U quotient = IfThenElse(lo < Not(hi + rounding), hi, hi + Set(kU, 1));
    return older ? hn::ShiftRight<1>(quotient) : quotient;
  }

  bool older;
  U scale, rounding;
};

/// The same to a float. k / D is a little more than k·2^−32, and less than (k + 1)·2^−32.
struct FromWord {
  static constexpr unsigned kFromSizes = 4;
  static constexpr bool kInRange = true;

  FromWord(const Arithmetic& a, Spread) : roundToOdd(a.roundToOdd) {}

  HWY_INLINE F operator()(U k) const {
    const F upper = ConvertTo(kF, BitCast(kI, hn::ShiftRight<8>(k))) * Set(kF, 0x1p-24F);
    const F lower = ConvertTo(kF, BitCast(kI, k & Set(kU, 0xFF))) * Set(kF, 0x1p-32F);
    const auto exact = upper < Set(kF, 0x1p-8F);  // k fits a float
    if (roundToOdd)
      return BitCast(kF, BitCast(kU, upper + IfThenElseZero(exact, lower)) | Set(kU, 1));
    // A quarter stands for that little more, and breaks the ties.
    return upper + (lower + IfThenZeroElse(exact, Set(kF, 0x1p-34F)));
  }

  bool roundToOdd;
};

struct FromFixed : Integers {
  static constexpr bool kInRange = true;

  FromFixed(const Arithmetic& a, Spread s)
      : Integers(a, s),
        roundToOdd(a.roundToOdd),
        largest(s(a.fromLargest)),
        inverse(Set(kF, 1) / largest),
        inverseRest(NegMulAdd(inverse, largest, Set(kF, 1)) / largest) {}

  template <class V>
  HWY_INLINE F operator()(V bits) const {
    const F k = ConvertTo(kF, read(bits));
    // An inverse in two floats gives the quotient's bits for every field of up to 24.
    const F c = HWY_NATIVE_FMA != 0 ? MulAdd(k, inverse, k * inverseRest) : k / largest;
    if (HWY_LIKELY(!roundToOdd)) return c;
    // A second rounding is harmless if the first makes an inexact quotient odd. With 2^b for
    // largest + 1, k − c·2^b is exact, so `error` has the sign of the true one.
    const F error = NegMulAdd(Abs(c), largest + Set(kF, 1), Abs(k)) + Abs(c);
    const U one = Set(kU, 1);
    const U below = BitCast(kU, c) - IfThenElseZero(RebindMask(kU, error < Zero(kF)), one);
    return BitCast(kF, below | IfThenZeroElse(RebindMask(kU, error == Zero(kF)), one));
  }

  bool roundToOdd;
  F largest, inverse, inverseRest;
};

/// Also the floats of 11 and 10 bits, which are a half float's upper bits.
struct FromHalf {
  static constexpr unsigned kFromSizes = 2 | 4;
  static constexpr bool kInRange = false;

  FromHalf(const Arithmetic& a, Spread s) : shifts(a.halfShift[0] != 0), shift(s(a.halfShift)) {}

  template <class V>
  HWY_INLINE F operator()(V bits) const {
    if constexpr (sizeof(hn::TFromV<V>) == 4) {
      if (HWY_UNLIKELY(shifts)) bits = bits << shift;
    }
    if constexpr (kNativeHalf) {
      return PromoteTo(kF, BitCast(kLanesOf<hwy::float16_t>, resize<std::uint16_t>(bits)));
    }
    const U half = resize<std::uint32_t>(bits);
    const I magnitude = BitCast(kI, half) & Set(kI, 0x7FFF);
    const I rebias = Set(kI, (127 - 15) << 23);
    const I normal = hn::ShiftLeft<13>(magnitude) + rebias;
    const I denormal = BitCast(kI, ConvertTo(kF, magnitude) * Set(kF, 0x1p-24F));
    const I value = IfThenElse(magnitude < Set(kI, 0x0400), denormal,
                               IfThenElse(magnitude < Set(kI, 0x7C00), normal, normal + rebias));
    return CopySignToAbs(BitCast(kF, value), BitCast(kF, hn::ShiftLeft<16>(half)));
  }

  bool shifts;
  U shift;
};

struct FromFloat {
  static constexpr unsigned kFromSizes = 4;
  static constexpr bool kInRange = false;

  FromFloat(const Arithmetic&, Spread) {}
  HWY_INLINE F operator()(U bits) const { return BitCast(kF, bits); }
};

}  // namespace readback::pixel::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
