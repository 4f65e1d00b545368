// What the kernels do to a vector of components. Each operation gives exactly the reference's bits,
// and its comment says why. Highway compiles this file once for each target.

#if defined(READBACK_PIXEL_ARITHMETIC_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef READBACK_PIXEL_ARITHMETIC_INL_H
#undef READBACK_PIXEL_ARITHMETIC_INL_H
#else
#define READBACK_PIXEL_ARITHMETIC_INL_H
#endif

#include <hwy/highway.h>

#include <limits>

#include "readback/pixel/kernels/stage.h"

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

template <class T>
HWY_INLINE auto load(const std::byte* from) {
  return LoadU(kLanesOf<T>, reinterpret_cast<const T*>(from));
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
        quotient(s(a.quotient)),
        remainder(s(a.remainder)),
        divisor(s(a.divisor)),
        rounding(s(a.rounding)),
        slope(ConvertTo(kF, remainder) / ConvertTo(kF, divisor)),
        aim(Set(kF, a.olderSigned ? -0.75F : -0.25F)) {}

  template <class V>
  HWY_INLINE U operator()(V bits) const {
    const I k = read(bits);
    const F rounder = Set(kF, kRounder);
    const I estimate =
        BitCast(kI, MulAdd(ConvertTo(kF, k), slope, aim) + rounder) - BitCast(kI, rounder);
    const I leftOver = k * remainder + rounding - estimate * divisor;
    const I sum = k * quotient + estimate;
    return BitCast(kU, IfThenElse(leftOver < divisor, sum, sum + Set(kI, 1)));
  }

  I quotient, remainder, divisor, rounding;
  F slope, aim;
};

struct FromFixed : Integers {
  static constexpr bool kInRange = true;

  FromFixed(const Arithmetic& a, Spread s)
      : Integers(a, s), roundToOdd(a.roundToOdd), largest(s(a.fromLargest)) {}

  template <class V>
  HWY_INLINE F operator()(V bits) const {
    const F k = ConvertTo(kF, read(bits));
    const F c = k / largest;
    if (HWY_LIKELY(!roundToOdd)) return c;
    // A second rounding is harmless if the first makes an inexact quotient odd. With 2^b for
    // largest + 1, k − c·2^b is exact, so `error` has the sign of the true one.
    const F error = NegMulAdd(Abs(c), largest + Set(kF, 1), Abs(k)) + Abs(c);
    const U one = Set(kU, 1);
    const U below = BitCast(kU, c) - IfThenElseZero(RebindMask(kU, error < Zero(kF)), one);
    return BitCast(kF, below | IfThenZeroElse(RebindMask(kU, error == Zero(kF)), one));
  }

  bool roundToOdd;
  F largest;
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

/// To [0, high]. Min and Max treat NaN and −0 differently on each target, so they see neither.
HWY_INLINE F clampPositive(F c, float high) {
  return Min(IfThenElseZero(c > Zero(kF), c), Set(kF, high));
}

struct Normalised {
  static constexpr bool kClamps = true;

  Normalised(const Arithmetic& a, Spread s) : lowest(s(a.lowest)), largest(s(a.toLargest)) {}

  HWY_INLINE F clamped(F c) const {
    return Min(Max(IfThenZeroElse(IsNaN(c), c), lowest), Set(kF, 1));
  }

  F lowest, largest;
};

/// Needs a fused multiply-add, which rounds the exact product once.
struct ToFixed : Normalised {
  static constexpr unsigned kToSizes = 1 | 2;
  using Normalised::Normalised;

  HWY_INLINE U operator()(F c) const {
    return BitCast(kU, MulAdd(clamped(c), largest, Set(kF, kRounder)));
  }
};

/// c·(2^b − 1) is c·2^b − c. The first term splits exactly into a whole and a fraction, and exact
/// comparisons of that fraction with c say whether the result is one less or one more.
struct ToWideFixed : Normalised {
  static constexpr unsigned kToSizes = 1 | 2 | 4;

  ToWideFixed(const Arithmetic& a, Spread s)
      : Normalised(a, s), older(a.olderSigned), power(largest + Set(kF, 1)), tie(s(a.tie)) {}

  HWY_INLINE U operator()(F unclamped) const {
    const F c = Abs(clamped(unclamped));
    const F whole = Floor(c * power);
    const F fraction = c * power - whole;
    const I wrapped =
        ConvertTo(kI, whole - IfThenElseZero(whole >= Set(kF, 0x1p31F), Set(kF, 0x1p32F)));
    const I negative = minusOneIf(clamped(unclamped) < Zero(kF));
    // ⌊c·2^(b−1) − c/2⌋. That is never whole unless c is 0, so ⌊−x⌋ is ~⌊x⌋.
    if (older) return BitCast(kU, (wrapped + minusOneIf(c > fraction + fraction)) ^ negative);
    const I magnitude =
        wrapped + minusOneIf(c > fraction + tie) - minusOneIf(fraction - Set(kF, 0.5F) >= c);
    return BitCast(kU, (magnitude ^ negative) - negative);
  }

  static HWY_INLINE I minusOneIf(hn::Mask<decltype(kF)> mask) {
    return BitCast(kI, VecFromMask(kF, mask));
  }

  bool older;
  F power, tie;
};

struct ToFloat {
  static constexpr unsigned kToSizes = 4;
  static constexpr bool kClamps = false;

  ToFloat(const Arithmetic&, Spread) {}
  HWY_INLINE U operator()(F c) const { return BitCast(kU, c); }
};

/// Floats with five exponent bits and no sign.
struct ToUnsignedFloat {
  static constexpr unsigned kToSizes = 0;
  static constexpr bool kClamps = false;

  ToUnsignedFloat(const Arithmetic& a, Spread s)
      : dropped(Set(kU, 23) - s(a.mantissaBits)),
        infinity(Set(kU, 31) << s(a.mantissaBits)),
        nan(hn::ShiftRight<1>(Set(kU, 63) << s(a.mantissaBits))) {}

  /// Adding a power of two whose spacing is the result's rounds to nearest even, denormals too.
  /// From 2^16 on, the result is `infinity`.
  HWY_INLINE U rounded(F c) const {
    const F magnitude = clampPositive(c, 0x1p16F);
    const U smallest = BitCast(kU, Set(kF, 0x1p-14F));
    const U binade = Max(BitCast(kU, magnitude) & Set(kU, 0x7F800000), smallest);
    const U rounder = binade + hn::ShiftLeft<23>(dropped);
    return BitCast(kU, magnitude + BitCast(kF, rounder)) - rounder +
           ((binade - smallest) >> dropped);
  }

  HWY_INLINE U operator()(F c) const {
    const U finite = Min(rounded(c), infinity - Set(kU, 1));
    const auto infinite = RebindMask(kU, c == Set(kF, std::numeric_limits<float>::infinity()));
    return IfThenElse(RebindMask(kU, IsNaN(c)), nan, IfThenElse(infinite, infinity, finite));
  }

  U dropped, infinity, nan;
};

struct ToHalf : ToUnsignedFloat {
  static constexpr unsigned kToSizes = 2;
  using ToUnsignedFloat::ToUnsignedFloat;

  HWY_INLINE auto operator()(F c) const {
    if constexpr (kNativeHalf) {
      return BitCast(kLanesOf<std::uint16_t>, DemoteTo(kLanesOf<hwy::float16_t>, c));
    } else {
      const U sign = hn::ShiftRight<16>(BitCast(kU, c)) & Set(kU, 0x8000);
      return IfThenElse(RebindMask(kU, IsNaN(c)), nan, rounded(Abs(c)) | sign);
    }
  }
};

/// Leaves a float in range; the mantissas follow once the pixel's exponent is known.
struct ToSharedExponent {
  static constexpr unsigned kToSizes = 0;
  static constexpr bool kClamps = true;

  ToSharedExponent(const Arithmetic& a, Spread) : high(a.clamp ? 1 : 65408) {}
  HWY_INLINE U operator()(F c) const { return BitCast(kU, clampPositive(c, high)); }

  float high;
};

/// A pixel's exponent, from the bits of its largest component.
class SharedExponent {
 public:
  // Half a unit of a 9-bit mantissa is added first, as rounding may carry into the exponent.
  explicit SharedExponent(U largest)
      : binade_(Max((largest + Set(kU, 1U << 14)) & Set(kU, 0x7F800000), smallest())),
        rounder_(BitCast(kF, binade_ + Set(kU, (23 - 8) << 23))) {}

  HWY_INLINE U field() const { return hn::ShiftLeft<4>(binade_ - smallest()); }

  /// In the low bits. Setting a float's last bit moves only ties, and those upwards, as GL asks.
  HWY_INLINE U mantissaOf(U c) const { return BitCast(kU, BitCast(kF, c | Set(kU, 1)) + rounder_); }

 private:
  static HWY_INLINE U smallest() { return BitCast(kU, Set(kF, 0x1p-16F)); }

  U binade_;
  F rounder_;
};

/// Any decoder, then any encoder.
template <class Decoder, class Encoder>
struct ViaFloat {
  static constexpr unsigned kFromSizes = Decoder::kFromSizes;
  static constexpr unsigned kToSizes = Encoder::kToSizes;

  ViaFloat(const Arithmetic& a, Spread s) : clamp(a.clamp), decode(a, s), encode(a, s) {}

  template <class V>
  HWY_INLINE auto operator()(V bits) const {
    const F c = decode(bits);
    if constexpr (Decoder::kInRange || Encoder::kClamps) {
      return encode(c);
    } else {
      const F nan = Set(kF, std::numeric_limits<float>::quiet_NaN());
      return encode(HWY_UNLIKELY(clamp) ? clampPositive(c, 1) : IfThenElse(IsNaN(c), nan, c));
    }
  }

  bool clamp;
  Decoder decode;
  Encoder encode;
};

}  // namespace readback::pixel::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
