#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "../transfer/operations.h"
#include "readback/pixel/request.h"
#include "readback/pixel/tables.h"

// What is to be done to each pixel, free of GL's names. The reference and the kernels both take it.

namespace readback::pixel {

static_assert(std::endian::native == std::endian::little);

inline constexpr std::size_t kMaxPixelBytes = 16;

/// How the b bits of a field stand for a component c.
enum class Coding : std::uint8_t {
  Unorm,           ///< (2^b − 1)c
  Snorm,           ///< (2^(b−1) − 1)c
  OlderSnorm,      ///< ((2^b − 1)c − 1) / 2; only ever written.
  Float,           ///< Of 32, 16, 11 or 10 bits. The last two have no sign.
  SharedExponent,  ///< A mantissa, whose exponent is in the pixel's top five bits.
  Uint,            ///< c, clamped to what fits.
  Sint,
  Index,  ///< The low bits of c.
};

/// One component of a pixel. No field crosses a multiple of 32 bits. The fields of a source may
/// share their bits, as red, green and blue do in a luminance.
struct Field {
  Channel channel = Channel::Red;
  Coding coding = Coding::Unorm;
  std::uint8_t offset = 0;  ///< In bits, from the pixel's lowest.
  std::uint8_t bits = 0;

  std::uint32_t mask() const { return ~0U >> (32 - bits); }
  bool isIndex() const { return channel == Channel::Stencil || channel == Channel::Index; }
  bool isSigned() const {
    return coding == Coding::Snorm || coding == Coding::OlderSnorm || coding == Coding::Sint;
  }
  /// The largest integer that the field holds.
  std::uint32_t largest() const { return isSigned() ? mask() >> 1 : mask(); }
  bool operator==(const Field&) const = default;
};

struct PixelLayout {
  std::size_t bytes = 0;
  std::size_t elementBytes = 0;
  std::size_t fieldCount = 0;
  std::array<Field, 4> slots = {};

  std::span<const Field> fields() const { return {slots.data(), fieldCount}; }
  /// Null if the pixel has no such component.
  const Field* find(Channel channel) const;
};

/// The encoding must be a valid pair. Luminance is red, and a BITMAP pixel is the low bit of a
/// byte.
PixelLayout pixelLayoutOf(Encoding encoding);
PixelLayout pixelLayoutOf(InternalFormat format);

/// The pixels of an upload, where luminance is red, green and blue.
PixelLayout uploadLayoutOf(Encoding encoding);

/// An Rgba.
PixelLayout floatColors();

/// A component that `from` lacks is 0, or 1 if it is alpha. Bits outside `to`'s fields are 0.
struct Conversion {
  PixelLayout from;
  PixelLayout to;
  bool clamp = false;      ///< Colour and depth are clamped to [0, 1] on the way.
  bool swapBytes = false;  ///< The bytes of each element of `to` are reversed.

  /// They act on a colour, or on a depth as if it were red, before it is clamped.
  Operations operations;
  /// What each index turns into; empty if they stay as they are.
  std::vector<double> indices;
  /// Luminance without floats: red becomes the exact sum of the colours, which are unorm bytes.
  bool sumsColors = false;

  bool transfers() const { return !operations.empty() || !indices.empty() || sumsColors; }
};

/// What a valid request does to the pixels of a `source` buffer, or, if it convolves them, to the
/// convolution's results.
Conversion conversionFor(InternalFormat source, const ReadRequest& request);

/// The same as far as the histogram and minmax, into floatColors().
Conversion conversionToStatistics(InternalFormat source, const ReadRequest& request);

/// What comes before the convolution, into floatColors().
Conversion conversionToFilter(InternalFormat source, const ReadRequest& request);

}  // namespace readback::pixel
