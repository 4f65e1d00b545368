#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "readback/pixel/image.h"

namespace readback::frame {

/// glClear with its values. What is left out is not cleared.
struct Clear {
  /// Integer buffers take the numbers as they are; an sRGB buffer stores them unencoded.
  std::optional<std::array<double, 4>> color;
  std::optional<double> depth;
  std::optional<std::int32_t> stencil;
  /// The scissor box. By default, the whole surface.
  std::optional<pixel::Rect> rect;
  /// The one colour buffer to clear. By default, all that are drawn to.
  std::optional<pixel::ReadBuffer> buffer;
};

}  // namespace readback::frame
