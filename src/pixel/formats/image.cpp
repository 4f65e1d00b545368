#include "readback/pixel/image.h"

#include <algorithm>
#include <limits>

#include "readback/pixel/formats.h"

namespace readback::pixel {
namespace {

std::int64_t right(Rect r) { return std::int64_t{r.x} + r.width; }
std::int64_t top(Rect r) { return std::int64_t{r.y} + r.height; }

Rect between(std::int32_t x, std::int32_t y, std::int64_t rightEdge, std::int64_t topEdge) {
  if (rightEdge <= x || topEdge <= y) return {};
  constexpr std::int64_t kMax = std::numeric_limits<std::int32_t>::max();
  return {x, y, static_cast<std::int32_t>(std::min(rightEdge - x, kMax)),
          static_cast<std::int32_t>(std::min(topEdge - y, kMax))};
}

}  // namespace

Rect intersection(Rect a, Rect b) {
  return between(std::max(a.x, b.x), std::max(a.y, b.y), std::min(right(a), right(b)),
                 std::min(top(a), top(b)));
}

Rect bounds(Rect a, Rect b) {
  if (a.empty()) return b;
  if (b.empty()) return a;
  return between(std::min(a.x, b.x), std::min(a.y, b.y), std::max(right(a), right(b)),
                 std::max(top(a), top(b)));
}

ImageView Image::view() const {
  return {format, Rect::of(size), bytes, bytesPerPixel(format) * size.width};
}

}  // namespace readback::pixel
