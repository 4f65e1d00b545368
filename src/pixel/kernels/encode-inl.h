// From floats to a field's bits, each exactly as the reference rounds.

#if defined(READBACK_PIXEL_ENCODE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef READBACK_PIXEL_ENCODE_INL_H
#undef READBACK_PIXEL_ENCODE_INL_H
#else
#define READBACK_PIXEL_ENCODE_INL_H
#endif

#include <limits>

#include "decode-inl.h"

HWY_BEFORE_NAMESPACE();
namespace readback::pixel::kernels::HWY_NAMESPACE {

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
