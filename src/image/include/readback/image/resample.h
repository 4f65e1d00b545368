#pragma once

#include "readback/pixel/image.h"

namespace readback::image {

/// Scales an RGBA image, keeping its format. Stored values are filtered, weighted by alpha, with a
/// Catmull-Rom kernel that widens to cover every source pixel when the image shrinks.
pixel::Image resample(const pixel::Image& image, pixel::Size size);

/// An area that lies within the scaled image, with the same bytes and for its share of the cost.
pixel::Image resample(const pixel::Image& image, pixel::Size size, pixel::Rect area);

/// Turns an image upside down.
void flipRows(pixel::Image& image);

}  // namespace readback::image
