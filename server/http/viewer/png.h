#pragma once

#include "readback/http/viewer/paint.h"

namespace readback::http::viewer {

/// `rect` counts from the upper left corner, and lies within the picture.
Result<std::vector<std::byte>> pngOf(const Picture& picture, pixel::Rect rect);

}  // namespace readback::http::viewer
