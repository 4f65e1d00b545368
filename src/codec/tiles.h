#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "readback/pixel/image.h"

namespace readback::codec {

/// Rows of pixels in memory. Its rectangles count `y` from the first row in memory, whichever way
/// up the picture is.
struct PixelGrid {
  std::span<const std::byte> bytes;
  pixel::Size size;
  std::size_t stride = 0;  ///< Bytes from one row to the next.
  std::size_t pixelBytes = 4;

  std::span<const std::byte> row(std::size_t y) const {
    return bytes.subspan(y * stride, size.width * pixelBytes);
  }

  /// `rect` lies within it, and is not empty.
  PixelGrid crop(pixel::Rect rect) const {
    return {bytes.subspan(rect.y * stride + rect.x * pixelBytes), rect.size(), stride, pixelBytes};
  }
};

/// The tiles in which two rasters of the same size and pixels differ, merged into rectangles that
/// do not overlap. Tiles at the far edges are cut short.
std::vector<pixel::Rect> changedTiles(const PixelGrid& before, const PixelGrid& after,
                                      pixel::Size tile = {64, 64});

}  // namespace readback::codec
