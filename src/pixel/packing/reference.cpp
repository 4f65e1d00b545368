#include "reference.h"

#include <algorithm>
#include <cmath>
#include <cstring>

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

Component componentOf(const PixelLayout& layout, const Words& pixel, Channel channel) {
  const Field* field = layout.find(channel);
  return field != nullptr ? decode(pixel, *field) : Component{channel == Channel::Alpha ? 1.L : 0};
}

// The transfer operations: GL 2.1, section 3.6.5.

std::size_t nearestEntry(float c, std::size_t entries) {
  return std::lrint((c > 0 ? std::min(c, 1.F) : 0) * static_cast<float>(entries - 1));
}

Rgba applied(const ScaleBias& by, Rgba color) {
  for (std::size_t c = 0; c < 4; ++c) color[c] = color[c] * by.scale[c] + by.bias[c];
  return color;
}

Rgba applied(const Lookup& lookup, Rgba color) {
  for (std::size_t c = 0; c < 4; ++c) {
    const std::vector<float>& table = lookup.tables[c];
    if (!table.empty()) color[c] = table[nearestEntry(color[c], table.size())];
  }
  return color;
}

Rgba applied(const ColorMatrix& matrix, Rgba color) {
  const auto [red, green, blue, alpha] = color;
  const auto& m = matrix.columns;
  for (std::size_t c = 0; c < 4; ++c) {
    color[c] = m[0][c] * red + m[1][c] * green + m[2][c] * blue + m[3][c] * alpha;
  }
  return color;
}

Rgba applied(Luminance, Rgba color) {
  color[0] = color[0] + color[1] + color[2];
  return color;
}

Rgba operatedOn(const Conversion& conversion, const Words& pixel) {
  const bool depth = conversion.from.find(Channel::Depth) != nullptr;
  Rgba color = {};
  for (std::size_t c = 0; c < 4; ++c) {
    const Channel channel = depth ? Channel::Depth : static_cast<Channel>(c);
    color[c] = static_cast<float>(componentOf(conversion.from, pixel, channel).value());
  }
  for (const Operation& operation : conversion.operations) {
    color = std::visit([&](const auto& which) { return applied(which, color); }, operation);
  }
  return color;
}

Words convertPixel(const Conversion& conversion, const Words& pixel) {
  const bool operates = !conversion.operations.empty();
  const Rgba color = operates ? operatedOn(conversion, pixel) : Rgba{};
  const auto transferred = [&](Field to) -> Component {
    if (operates && !to.isIndex()) {
      return {color[to.channel == Channel::Depth ? 0 : static_cast<std::size_t>(to.channel)]};
    }
    Component c = componentOf(conversion.from, pixel, to.channel);
    if (to.isIndex() && !conversion.indices.empty()) {
      return {conversion.indices[static_cast<std::size_t>(c.numerator)]};
    }
    if (to.channel == Channel::Red && conversion.sumsColors) {
      c.numerator += componentOf(conversion.from, pixel, Channel::Green).numerator +
                     componentOf(conversion.from, pixel, Channel::Blue).numerator;
    }
    return c;
  };

  Words packed = {};
  std::array<Component, 4> components;
  for (std::size_t i = 0; i < conversion.to.fieldCount; ++i) {
    const Field to = conversion.to.slots[i];
    const Field* from = operates ? nullptr : conversion.from.find(to.channel);
    const bool clamp = conversion.clamp && !to.isIndex();

    Component& c = components[i];
    c = clamp ? transferred(to).clamped(0) : transferred(to);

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

void weighByReference(const Weights& weights, std::array<bool, 4> filtered, const Rgba* const* rows,
                      std::span<Rgba> sums) {
  const auto [width, height] = weights.size;
  for (std::size_t x = 0; x < sums.size(); ++x) {
    for (std::size_t c = 0; c < 4; ++c) {
      float sum = 0;
      for (int m = 0; m < height; ++m) {
        for (int n = 0; n < width; ++n) sum += rows[m][x + n][c] * weights.values[m * width + n][c];
      }
      if (!filtered[c]) sum = rows[height / 2][x + width / 2][c];
      sums[x][c] = std::isnan(sum) ? std::numeric_limits<float>::quiet_NaN() : sum;
    }
  }
}

void tallyByReference(std::span<const Rgba> pixels, std::uint64_t times, Tally& total) {
  for (const Rgba& color : pixels) {
    for (std::size_t c = 0; c < 4; ++c) {
      if (!total.bins.empty()) total.bins[nearestEntry(color[c], total.bins.size())][c] += times;
      if (color[c] < total.range.min[c]) total.range.min[c] = color[c];
      if (color[c] > total.range.max[c]) total.range.max[c] = color[c];
    }
  }
}

}  // namespace readback::pixel
