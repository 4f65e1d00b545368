#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "readback/image/jpeg.h"

// Pictures as video holds them: BT.709, with luma from 16 to 235, and one colour for each 2×2
// pixels. Any thread may call these.

namespace readback::image {

/// The planes Y, Cb and Cr, top row first.
struct YuvView {
  pixel::Size size;  ///< Both sides are even.
  std::array<const std::uint8_t*, 3> planes{};
  std::array<std::int32_t, 3> strides{};
};

struct Yuv {
  pixel::Size size;
  std::vector<std::uint8_t> bytes;

  YuvView view() const;
};

/// How RGB lies in memory.
struct RgbOrder {
  JpegLayout channels = JpegLayout::Rgb;
  bool bottomUp = false;
};

/// `size` has even sides, and is at least the grid's. The last column and row fill the rest.
Yuv toYuv(const PixelGrid& grid, RgbOrder order, pixel::Size size);

/// Fills `pixels`, whose rows are tightly packed, with the upper left part of that size.
void fromYuv(const YuvView& yuv, RgbOrder order, pixel::Size size, std::span<std::byte> pixels);

}  // namespace readback::image
