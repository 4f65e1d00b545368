#include "readback/image/color.h"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace readback::image {
namespace {

float straight(float value, float alpha) { return alpha > 0 ? value / alpha : 0; }

/// Replaces each component but alpha by `change(component, alpha)`.
template <class Change>
void changeColors(std::string_view letters, std::span<float> pixels, Change change) {
  const bool hasAlpha = letters.ends_with('A');
  const std::size_t colors = letters.size() - (hasAlpha ? 1 : 0);
  for (std::size_t i = 0; i < pixels.size(); i += letters.size()) {
    const float alpha = hasAlpha ? pixels[i + colors] : 1;
    for (float& value : pixels.subspan(i, colors)) value = change(value, alpha);
  }
}

}  // namespace

float toSrgb(float light) {
  return light <= 0.0031308F ? 12.92F * light : 1.055F * std::pow(light, 1 / 2.4F) - 0.055F;
}

float toLinear(float encoded) {
  return encoded <= 0.04045F ? encoded / 12.92F : std::pow((encoded + 0.055F) / 1.055F, 2.4F);
}

bool needsColorConversion(Meaning meaning, FileKind kind, std::string_view letters) {
  const FileFormat& file = formatOf(kind);
  if (meaning == Meaning::Values || file.array()) return false;
  if (meaning == Meaning::SrgbRender) return file.linear() || letters.ends_with('A');
  return !file.linear();
}

void convertColors(Meaning meaning, FileKind kind, std::string_view letters,
                   std::span<float> pixels) {
  if (meaning == Meaning::Direction) {
    changeColors(letters, pixels, [](float c, float /*alpha*/) { return (c + 1) / 2; });
  } else if (meaning == Meaning::LinearRender) {
    changeColors(letters, pixels, [](float c, float a) { return toSrgb(straight(c, a)); });
  } else if (meaning == Meaning::LinearValues) {
    changeColors(letters, pixels, [](float c, float /*alpha*/) { return toSrgb(c); });
  } else if (formatOf(kind).linear()) {
    changeColors(letters, pixels, [](float c, float a) { return toLinear(straight(c, a)) * a; });
  } else {
    changeColors(letters, pixels, [](float c, float a) { return straight(c, a); });
  }
}

void straighten(std::span<std::byte> rgba) {
  constexpr std::size_t kRunPixels = 32;
  // Whether it is neither all zero nor opaque.
  const auto changes = [&](std::size_t pixel) {
    std::uint32_t word = 0;
    std::memcpy(&word, rgba.data() + 4 * pixel, sizeof word);
    return word - 1 < 0xFEFFFFFF;
  };
  const auto valueOf = [](std::byte code) { return std::to_integer<std::uint8_t>(code) / 255.F; };
  const std::size_t pixels = rgba.size() / 4;
  for (std::size_t first = 0; first < pixels; first += kRunPixels) {
    if (first + kRunPixels <= pixels) {
      std::uint32_t count = 0;
      for (std::size_t i = 0; i < kRunPixels; ++i) count += changes(first + i) ? 1 : 0;
      if (count == 0) continue;
    }
    for (std::size_t i = first; i < std::min(first + kRunPixels, pixels); ++i) {
      if (!changes(i)) continue;
      const float alpha = valueOf(rgba[4 * i + 3]);
      for (std::byte& code : rgba.subspan(4 * i, 3))
        code = std::byte(std::lrint(std::min<double>(straight(valueOf(code), alpha), 1) * 255));
    }
  }
}

}  // namespace readback::image
