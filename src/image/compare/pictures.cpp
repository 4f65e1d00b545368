#include "readback/image/compare/pictures.h"

#include <algorithm>
#include <cmath>

#include "readback/image/color.h"
#include "readback/image/picture.h"
#include "sampler.h"

namespace readback::image {
namespace {

using Color = std::array<std::uint8_t, 4>;

constexpr Color kNotANumber{255, 0, 255, 255};
constexpr Color kDifferent{230, 0, 40, 255};
constexpr Color kForgiven{255, 200, 0, 255};

Color shown(const Sampler& image, std::int32_t x, std::int32_t y) {
  if (x >= image.size().width || y >= image.size().height) return {};
  Texel texel = image.at(x, y);
  if (image.isFloat()) {
    if (std::ranges::any_of(texel, [](float v) { return std::isnan(v); })) return kNotANumber;
    for (int c = 0; c < 3; ++c) {
      const float light = texel[3] > 0 && texel[3] < 1 ? texel[c] / texel[3] : texel[c];
      texel[c] = toSrgb(light);
    }
  }
  Color color;
  std::ranges::transform(texel, color.begin(), [](float value) {
    return static_cast<std::uint8_t>(std::lrint(std::clamp(value, 0.F, 1.F) * 255));
  });
  return color;
}

/// From 170 for black to 255 for white, so that any mark stands out.
std::uint8_t paleGrey(Color color) {
  const int darkness = 255 - (2 * color[0] + 5 * color[1] + color[2]) / 8;
  return 255 - darkness * color[3] / (3 * 255);
}

template <class ColorAt>
pixel::Image draw(pixel::Rect area, std::int32_t step, ColorAt colorAt) {
  pixel::Image picture{.size = {(area.width + step - 1) / step, (area.height + step - 1) / step}};
  picture.bytes.resize(sizeof(Color) * picture.size.width * picture.size.height);
  std::byte* next = picture.bytes.data();
  for (std::int32_t y = area.y; y < area.y + area.height; y += step) {
    for (std::int32_t x = area.x; x < area.x + area.width; x += step, next += sizeof(Color)) {
      std::memcpy(next, colorAt(x, y).data(), sizeof(Color));
    }
  }
  return picture;
}

}  // namespace

pixel::Image drawPreview(const pixel::Image& image, pixel::Rect area, std::int32_t step) {
  const Sampler sampler(image);
  return draw(area, step, [&](std::int32_t x, std::int32_t y) { return shown(sampler, x, y); });
}

pixel::Image drawDifference(const Comparison& comparison, const pixel::Image& golden,
                            pixel::Rect area, std::int32_t step) {
  const Sampler sampler(golden);
  const pixel::Size size = comparison.size;
  return draw(area, step, [&](std::int32_t x, std::int32_t y) -> Color {
    Mark gravest = Mark::Equal;
    for (std::int64_t row = y; row < std::min(y + step, size.height); ++row) {
      const Mark* first = &comparison.marks[row * size.width + x];
      gravest = std::max(gravest, *std::max_element(first, first + std::min(step, size.width - x)));
    }
    if (gravest == Mark::Different) return kDifferent;
    if (gravest == Mark::Forgiven) return kForgiven;
    const std::uint8_t grey = paleGrey(shown(sampler, x, y));
    if (gravest == Mark::Equal) return {grey, grey, grey, 255};
    return {static_cast<std::uint8_t>(grey - 90), static_cast<std::uint8_t>(grey - 40), 255, 255};
  });
}

Result<> writePicture(const pixel::Image& picture, FileKind kind, Sink& sink) {
  PictureWriter writer =
      RB_TRY(PictureWriter::create(RB_TRY(Picture::create(kind, {}, picture.size)), sink));
  const std::size_t stride = sizeof(Color) * picture.size.width;
  for (std::size_t end = picture.bytes.size(); end > 0; end -= stride) {
    RB_TRY(writer.write(std::span(picture.bytes).subspan(end - stride, stride)));
  }
  return writer.finish();
}

}  // namespace readback::image
