#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "readback/image/encode.h"

// From a renderer's conventions to those of a kind of file.

namespace readback::image {

/// What the values of a read stand for.
enum class Meaning : std::uint8_t {
  Values,        ///< Nothing is known, so they are kept.
  SrgbRender,    ///< sRGB-encoded colour, then multiplied by alpha.
  LinearRender,  ///< Linear light, multiplied by alpha.
  Direction,     ///< Components from -1 to 1.
  LinearValues,  ///< Linear light, whatever its alpha.
};

/// sRGB's transfer function, and its inverse.
float toSrgb(float light);
float toLinear(float encoded);

/// Whether `convertColors` changes anything. `letters` name a pixel's channels; alpha, "A", is the
/// last.
bool needsColorConversion(Meaning meaning, FileKind kind, std::string_view letters);

/// An EXR gets linear light with premultiplied alpha. PNG and JPEG get sRGB with straight alpha,
/// over black if they have no alpha, and directions moved into [0, 1].
void convertColors(Meaning meaning, FileKind kind, std::string_view letters,
                   std::span<float> pixels);

/// The same from an SrgbRender to a PNG, for RGBA in bytes. It costs little where alpha is 0 or 1.
void straighten(std::span<std::byte> rgba);

}  // namespace readback::image
