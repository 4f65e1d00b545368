#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string_view>

#include "readback/pixel/image.h"

namespace readback::image {

/// The Orientation tag, 1 to 8, of a JPEG's APP1 segment, if that is EXIF and has a valid one.
std::optional<int> exifOrientation(std::span<const std::byte> segment);
/// The same of EXIF data without that segment's prefix, as a PNG holds it.
std::optional<int> tiffOrientation(std::string_view tiff);

/// Turns and mirrors an image as a viewer does for that orientation.
pixel::Image orient(pixel::Image stored, int orientation);

}  // namespace readback::image
