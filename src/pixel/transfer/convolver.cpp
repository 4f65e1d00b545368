#include "convolver.h"

#include <algorithm>
#include <array>

namespace readback::pixel {

using kernels::kSlackPixels;

Convolver::Convolver(const Filter& filter, const Converter& toFloats, const ImageView& source,
                     Rect area, const kernels::Target& target)
    : filter_(filter),
      toFloats_(toFloats),
      source_(source),
      area_(area),
      target_(target),
      inputs_(filter.size.height) {}

std::span<const Rgba> Convolver::pixelsFrom(std::int64_t x, std::int64_t y) {
  const std::int64_t start = x / kMaxStretch * kMaxStretch;
  const std::int64_t count = std::min(kMaxStretch, filter_.resultOf(area_.size()).width - start);
  if (result_.x != start || result_.y != y) convolve(start, y, count);
  return std::span(result_.pixels).first(count).subspan(x - start);
}

const Rgba* Convolver::input(std::int64_t x, std::int64_t y, std::int64_t count) {
  Stretch& stretch = inputs_[(y + std::ssize(inputs_)) % std::ssize(inputs_)];
  if (stretch.x == x && stretch.y == y) return stretch.pixels.data();
  stretch.x = x;
  stretch.y = y;
  stretch.pixels.resize(count + kSlackPixels);
  const std::span<Rgba> pixels = std::span(stretch.pixels).first(count);

  const bool constant = filter_.borderMode == BorderMode::CONSTANT_BORDER;
  const std::int64_t row = std::clamp<std::int64_t>(y, 0, area_.height - 1);
  if (constant && row != y) {
    std::ranges::fill(pixels, filter_.borderColor);
    return pixels.data();
  }
  const std::int64_t begin = std::max<std::int64_t>(x, 0);
  const std::int64_t end = std::min<std::int64_t>(x + count, area_.width);
  const std::span<Rgba> inside = pixels.subspan(begin - x, end - begin);
  const std::size_t pixelBytes = toFloats_.conversion().from.bytes;
  toFloats_.run(source_.bytesFrom(area_.x + begin, area_.y + row, pixelBytes)
                    .first(inside.size() * pixelBytes),
                std::as_writable_bytes(inside));
  std::ranges::fill(pixels.first(begin - x), constant ? filter_.borderColor : inside.front());
  std::ranges::fill(pixels.subspan(end - x), constant ? filter_.borderColor : inside.back());
  return pixels.data();
}

void Convolver::convolve(std::int64_t x, std::int64_t y, std::int64_t count) {
  const auto [width, height] = filter_.size;
  // Only with a border is the filter's centre, and not its corner, laid on the pixel.
  const bool centred = filter_.borderMode != BorderMode::REDUCE;
  const std::int64_t left = x - (centred ? width / 2 : 0);
  const std::int64_t bottom = y - (centred ? height / 2 : 0);
  const std::size_t inputCount = count + width - 1;
  std::array<const Rgba*, kMaxFilterSide> rows = {};
  for (int m = 0; m < height; ++m) rows[m] = input(left, bottom + m, count + width - 1);

  if (filter_.passes.size() == 2) {
    columnSums_.resize(inputCount + kSlackPixels);
    target_.weigh(filter_.passes.front(), filter_.filtered, rows.data(),
                  std::span(columnSums_).first(inputCount));
    rows[0] = columnSums_.data();
  }
  result_.x = x;
  result_.y = y;
  result_.pixels.resize(count + kSlackPixels);
  target_.weigh(filter_.passes.back(), filter_.filtered, rows.data(),
                std::span(result_.pixels).first(count));
}

}  // namespace readback::pixel
