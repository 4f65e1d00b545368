#pragma once

#include <cstddef>
#include <span>

#include "readback/pixel/image.h"

namespace readback::image {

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

}  // namespace readback::image
