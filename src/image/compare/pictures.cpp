#include "readback/image/compare/pictures.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "../huge_pages.h"
#include "../vectors.h"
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

/// Red is the low byte.
constexpr std::uint32_t wordOf(Color color) { return std::bit_cast<std::uint32_t>(color); }

/// The golden pixel runs from 170 for black to 255 for white, so that any mark stands out. This has
/// no branches, so that a loop over it becomes vector code.
std::uint32_t marked(std::uint32_t golden, Mark mark) {
  const auto part = [golden](int shift) {
    return static_cast<std::uint16_t>(golden >> shift & 255);
  };
  const std::uint16_t darkness =
      255 - static_cast<std::uint16_t>(2 * part(0) + 5 * part(8) + part(16)) / 8;
  const std::uint32_t grey = 255 - static_cast<std::uint16_t>(darkness * part(24)) / (3 * 255);
  const std::uint32_t greyed = grey | grey << 8 | grey << 16 | wordOf({0, 0, 0, 255});
  const std::uint32_t blued = (greyed | wordOf({0, 0, 255, 0})) - wordOf({90, 40, 0, 0});
  const auto where = [mark](Mark wanted, std::uint32_t color) {
    return -static_cast<std::uint32_t>(mark == wanted) & color;
  };
  return where(Mark::Equal, greyed) | where(Mark::Ignored, blued) |
         where(Mark::Forgiven, wordOf(kForgiven)) | where(Mark::Different, wordOf(kDifferent));
}

void markRow(std::span<const Mark> marks, std::byte* pixel) {
  for (const Mark mark : marks) {
    std::uint32_t word = 0;
    std::memcpy(&word, pixel, sizeof word);
    word = marked(word, mark);
    std::memcpy(pixel, &word, sizeof word);
    pixel += sizeof word;
  }
}

}  // namespace

pixel::Image drawPreview(const pixel::Image& image, pixel::Rect area, std::int32_t step) {
  const Sampler sampler(image);
  pixel::Image picture{.size = {(area.width + step - 1) / step, (area.height + step - 1) / step}};
  const std::size_t rowBytes = sizeof(Color) * picture.size.width;
  picture.bytes = inHugePages(rowBytes * picture.size.height);
  const bool whole = step == 1 && intersection(area, pixel::Rect::of(image.size)) == area;
  std::byte* next = picture.bytes.data();
  for (std::int32_t y = area.y; y < area.y + area.height; y += step) {
    if (whole && !sampler.bytesFrom(area.x, y).empty()) {
      std::memcpy(std::exchange(next, next + rowBytes), sampler.bytesFrom(area.x, y).data(),
                  rowBytes);
      continue;
    }
    for (std::int32_t x = area.x; x < area.x + area.width; x += step, next += sizeof(Color))
      std::memcpy(next, shown(sampler, x, y).data(), sizeof(Color));
  }
  return picture;
}

pixel::Image drawDifference(const Comparison& comparison, const pixel::Image& golden,
                            pixel::Rect area, std::int32_t step) {
  pixel::Image picture = drawPreview(golden, area, step);
  const auto [width, height] = comparison.size;
  std::vector<Mark> gravest(picture.size.width);
  std::byte* next = picture.bytes.data();
  for (std::int64_t y = area.y; y < area.y + area.height; y += step) {
    const Mark* marks = &comparison.marks[y * width + area.x];
    if (step > 1) {
      std::ranges::fill(gravest, Mark::Equal);
      const std::int32_t columns = std::min(picture.size.width * step, width - area.x);
      for (std::int64_t row = 0; row < std::min<std::int64_t>(step, height - y); ++row) {
        for (std::int32_t x = 0; x < columns; ++x)
          gravest[x / step] = std::max(gravest[x / step], marks[row * width + x]);
      }
      marks = gravest.data();
    }
    const std::span<const Mark> row(marks, gravest.size());
    withBestVectors([&] { markRow(row, next); });
    next += sizeof(Color) * row.size();
  }
  return picture;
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
