#include "readback/pixel/reference.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>

namespace readback::pixel {
namespace {

// A 32-bit component times a 32-bit scale has to be exact, which a double's 53 bits are not.
using Real = long double;
static_assert(std::numeric_limits<Real>::digits >= 64);

/// A component, kept as a fraction so that scaling it divides last.
struct Component {
  Real numerator = 0;
  Real denominator = 1;

  Real times(Real scale) const { return numerator * scale / denominator; }
  Real value() const { return numerator / denominator; }

  /// To [low, 1]. NaN and −0 become 0.
  Component clamped(Real low) const {
    if (std::isnan(numerator) || numerator == 0) return {};
    return {std::clamp(numerator, low * denominator, denominator), denominator};
  }
};

using Words = std::array<std::uint32_t, kMaxPixelBytes / 4>;

std::uint32_t bitsOf(const Words& pixel, Field field) {
  return pixel[field.offset / 32] >> (field.offset % 32) & field.mask();
}

/// GL 4.5, sections 2.3.4.1 to 2.3.4.4.
struct FloatFormat {
  explicit FloatFormat(int bits)
      : sign(bits >= 16 ? 1U << (bits - 1) : 0),
        exponentBits(bits == 32 ? 8 : 5),
        mantissaBits(bits - exponentBits - (sign != 0 ? 1 : 0)) {}

  int minExponent() const { return 2 - (1 << (exponentBits - 1)); }
  std::uint32_t infinity() const { return ((1U << exponentBits) - 1) << mantissaBits; }

  Real decode(std::uint32_t bits) const {
    const std::uint32_t magnitude = bits & ~sign;
    if (magnitude > infinity()) return std::numeric_limits<Real>::quiet_NaN();
    // Denormals share the first binade's spacing.
    const int binade = std::max(static_cast<int>(magnitude >> mantissaBits) - 1, 0);
    const Real value = magnitude == infinity()
                           ? std::numeric_limits<Real>::infinity()
                           : std::ldexp(Real(magnitude - (binade << mantissaBits)),
                                        binade + minExponent() - mantissaBits);
    return (bits & sign) != 0 ? -value : value;
  }

  std::uint32_t encode(Real value) const {
    if (std::isnan(value)) return infinity() | 1U << (mantissaBits - 1);
    if (std::signbit(value)) return sign != 0 ? sign | encode(-value) : 0;
    if (std::isinf(value)) return infinity();
    const int exponent = value == 0 ? minExponent() : std::max(std::ilogb(value), minExponent());
    const std::int64_t bits = (std::int64_t{exponent - minExponent()} << mantissaBits) +
                              std::llrint(std::ldexp(value, mantissaBits - exponent));
    // Signed formats overflow to infinity; the unsigned ones stop at their largest finite value.
    return static_cast<std::uint32_t>(
        std::min<std::int64_t>(bits, sign != 0 ? infinity() : infinity() - 1));
  }

  std::uint32_t sign;
  int exponentBits;
  int mantissaBits;
};

// RGB9_E5, GL 4.5 section 8.5.2.
constexpr int kSharedMantissaBits = 9;
constexpr int kSharedBias = 15;
constexpr int kSharedExponentOffset = 27;
constexpr Real kSharedMax = 65408;

std::uint32_t encodeSharedExponent(std::span<const Component, 3> rgb) {
  std::array<Real, 3> clamped = {};
  for (std::size_t i = 0; i < 3; ++i) {
    clamped[i] = rgb[i].value() > 0 ? std::min(rgb[i].value(), kSharedMax) : 0;
  }
  const Real largest = std::ranges::max(clamped);
  int exponent = largest == 0 ? 0 : std::max(std::ilogb(largest) + 1 + kSharedBias, 0);
  const auto mantissa = [&](Real c) {
    return static_cast<std::uint32_t>(
        std::llround(std::ldexp(c, kSharedBias + kSharedMantissaBits - exponent)));
  };
  if (mantissa(largest) == 1U << kSharedMantissaBits) ++exponent;
  return mantissa(clamped[0]) | mantissa(clamped[1]) << kSharedMantissaBits |
         mantissa(clamped[2]) << 2 * kSharedMantissaBits |
         static_cast<std::uint32_t>(exponent) << kSharedExponentOffset;
}

Component decode(const Words& pixel, Field field) {
  const std::uint32_t bits = bitsOf(pixel, field);
  const Real largest = field.largest();
  const Real integer = bits > field.largest() ? bits - 2 * (largest + 1) : bits;
  switch (field.coding) {
    case Coding::Unorm:
    case Coding::Snorm: return {std::max(integer, -largest), largest};
    case Coding::Float: return {FloatFormat(field.bits).decode(bits)};
    case Coding::SharedExponent: {
      const auto exponent = static_cast<int>(pixel[0] >> kSharedExponentOffset);
      return {std::ldexp(integer, exponent - kSharedBias - kSharedMantissaBits)};
    }
    default: return {integer};
  }
}

/// The field's value, before it is cut to the field's bits. `llrint` rounds ties to even.
std::int64_t encode(Component c, Field field) {
  const Real largest = field.largest();
  switch (field.coding) {
    case Coding::Unorm: return std::llrint(c.clamped(0).times(largest));
    case Coding::Snorm: return std::llrint(c.clamped(-1).times(largest));
    // (x − 1) / 2, rounded with ties upwards so that 0 stays 0, is ⌊x / 2⌋.
    case Coding::OlderSnorm: return std::llrint(std::floor(c.clamped(-1).times(field.mask()) / 2));
    case Coding::Float: return FloatFormat(field.bits).encode(c.value());
    case Coding::Uint: return std::llrint(std::clamp<Real>(c.value(), 0, largest));
    case Coding::Sint: return std::llrint(std::clamp(c.value(), -largest - 1, largest));
    default:
      return std::isfinite(c.value()) ? static_cast<std::int64_t>(std::fmod(c.value(), 0x1p32L))
                                      : 0;
  }
}

Words convertPixel(const Conversion& conversion, const Words& pixel) {
  Words packed = {};
  std::array<Component, 4> components;
  for (std::size_t i = 0; i < conversion.to.fieldCount; ++i) {
    const Field to = conversion.to.slots[i];
    const Field* from = conversion.from.find(to.channel);
    const bool clamp = conversion.clamp && to.channel != Channel::Stencil;

    Component& c = components[i];
    c = from != nullptr ? decode(pixel, *from) : Component{to.channel == Channel::Alpha ? 1.L : 0};
    if (clamp) c = c.clamped(0);

    // A float that needs no conversion keeps every bit, a NaN's included.
    const bool untouched = from != nullptr && !clamp && from->coding == Coding::Float &&
                           to.coding == Coding::Float && from->bits == to.bits;
    const auto bits = untouched ? bitsOf(pixel, *from) : static_cast<std::uint32_t>(encode(c, to));
    packed[to.offset / 32] |= (bits & to.mask()) << (to.offset % 32);
  }
  if (conversion.to.slots[0].coding == Coding::SharedExponent) {
    packed[0] = encodeSharedExponent(std::span(components).first<3>());
  }
  return packed;
}

}  // namespace

void convertByReference(const Conversion& conversion, std::span<const std::byte> from,
                        std::span<std::byte> to) {
  const std::size_t count = from.size() / conversion.from.bytes;
  assert(to.size() == count * conversion.to.bytes);
  for (std::size_t i = 0; i < count; ++i) {
    Words pixel = {};
    std::memcpy(pixel.data(), &from[i * conversion.from.bytes], conversion.from.bytes);
    const Words packed = convertPixel(conversion, pixel);
    std::memcpy(&to[i * conversion.to.bytes], packed.data(), conversion.to.bytes);
  }
  if (!conversion.swapBytes) return;
  for (std::size_t at = 0; at < to.size(); at += conversion.to.elementBytes) {
    std::ranges::reverse(to.subspan(at, conversion.to.elementBytes));
  }
}

}  // namespace readback::pixel
