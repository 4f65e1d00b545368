#include "readback/image/resample.h"

#include <glm/common.hpp>
#include <glm/vec3.hpp>
#include <glm/vec4.hpp>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <deque>
#include <span>
#include <vector>

#include "readback/pixel/formats.h"
#include "readback/pixel/unpack.h"

namespace readback::image {
namespace {

using Row = std::vector<glm::vec4>;

/// The source pixels that make up one pixel of the result, along one axis.
struct Taps {
  int first = 0;
  std::vector<float> weights;

  int end() const { return first + static_cast<int>(weights.size()); }
};

double catmullRom(double distance) {
  const double x = std::abs(distance);
  if (x < 1) return (1.5 * x - 2.5) * x * x + 1;
  return x < 2 ? ((-0.5 * x + 2.5) * x - 4) * x + 2 : 0;
}

/// For `count` pixels of the result from `start` on.
std::vector<Taps> tapsOf(int from, int to, int start, int count) {
  const double scale = static_cast<double>(from) / to;
  const double width = std::max(scale, 1.0);
  std::vector<Taps> all(count);
  for (int i = 0; i < count; ++i) {
    const double center = (start + i + 0.5) * scale - 0.5;
    Taps& taps = all[i];
    taps.first = std::max(static_cast<int>(std::floor(center - 2 * width)) + 1, 0);
    const int end = std::min(static_cast<int>(std::ceil(center + 2 * width)), from);
    float sum = 0;
    for (int x = taps.first; x < end; ++x) {
      sum += taps.weights.emplace_back(static_cast<float>(catmullRom((x - center) / width)));
    }
    for (float& weight : taps.weights) weight /= sum;
  }
  return all;
}

/// The result stays within the range of its inputs, or bright pixels would get dark rings.
template <class PixelAt>
glm::vec4 filter(const Taps& taps, PixelAt pixelAt) {
  glm::vec4 sum(0);
  glm::vec4 low = pixelAt(taps.first);
  glm::vec4 high = low;
  for (int i = taps.first; i < taps.end(); ++i) {
    const glm::vec4 value = pixelAt(i);
    sum += value * taps.weights[i - taps.first];
    low = glm::min(low, value);
    high = glm::max(high, value);
  }
  return glm::clamp(sum, low, high);
}

}  // namespace

pixel::Image resample(const pixel::Image& image, pixel::Size size) {
  return resample(image, size, pixel::Rect::of(size));
}

pixel::Image resample(const pixel::Image& image, pixel::Size size, pixel::Rect area) {
  constexpr auto kWorking = pixel::InternalFormat::RGBA32F;
  // EXR, the one source of float images, has its colours multiplied by alpha already.
  const bool straightAlpha = pixel::numericOf(image.format) != pixel::Numeric::Float;
  const std::vector<Taps> columns = tapsOf(image.size.width, size.width, area.x, area.width);
  const std::vector<Taps> rows = tapsOf(image.size.height, size.height, area.y, area.height);
  const std::size_t pixelBytes = pixel::bytesPerPixel(image.format);
  const pixel::ImageView source = image.view();

  const int left = columns.front().first;
  Row sourceRow(columns.back().end() - left);
  const auto scaledRow = [&](int y) {
    pixel::unpack(pixel::storageOf(image.format),
                  source.bytesFrom(left, y, pixelBytes).first(sourceRow.size() * pixelBytes),
                  kWorking, std::as_writable_bytes(std::span(sourceRow)));
    if (straightAlpha) {
      for (glm::vec4& color : sourceRow) color *= glm::vec4(glm::vec3(color.a), 1);
    }
    Row row(area.width);
    std::ranges::transform(columns, row.begin(), [&](const Taps& taps) {
      return filter(taps, [&](int x) { return sourceRow[x - left]; });
    });
    return row;
  };

  const std::size_t stride = area.width * pixelBytes;
  pixel::Image result{image.format, area.size(), std::vector<std::byte>(stride * area.height)};
  std::span<std::byte> unwritten = result.bytes;
  std::deque<Row> window;  // Only the rows under the kernel are kept.
  int windowStart = rows.front().first;
  Row row(area.width);
  for (const Taps& taps : rows) {
    for (int y = windowStart + static_cast<int>(window.size()); y < taps.end(); ++y) {
      window.push_back(scaledRow(y));
    }
    for (; windowStart < taps.first; ++windowStart) window.pop_front();
    for (int x = 0; x < area.width; ++x) {
      row[x] = filter(taps, [&](int y) { return window[y - windowStart][x]; });
      if (straightAlpha && row[x].a > 0) row[x] /= glm::vec4(glm::vec3(row[x].a), 1);
    }
    pixel::unpack(pixel::storageOf(kWorking), std::as_bytes(std::span(row)), image.format,
                  unwritten.first(stride));
    unwritten = unwritten.subspan(stride);
  }
  return result;
}

void flipRows(pixel::Image& image) {
  const std::size_t stride = image.view().stride;
  std::vector<std::byte> row(stride);
  std::byte* bottom = image.bytes.data();
  for (std::byte* top = bottom + image.bytes.size() - stride; bottom < top; top -= stride) {
    std::memcpy(row.data(), top, stride);
    std::memcpy(top, bottom, stride);
    std::memcpy(bottom, row.data(), stride);
    bottom += stride;
  }
}

}  // namespace readback::image
