#pragma once

#include <cstdint>

#include "readback/image/compare.h"
#include "readback/image/encode.h"

// Pictures of a comparison, for people. All are RGBA8. Each shows `area`, with one pixel for every
// `step` by `step` of it.

namespace readback::image {

/// The image as a screen shows it. NaN is magenta, and what lies outside is transparent.
pixel::Image drawPreview(const pixel::Image& image, pixel::Rect area, std::int32_t step = 1);

/// The golden image in pale grey, with differing pixels red, forgiven ones yellow and ignored ones
/// blue. No step loses a differing pixel. `area` lies within the comparison's size.
pixel::Image drawDifference(const Comparison& comparison, const pixel::Image& golden,
                            pixel::Rect area, std::int32_t step = 1);

Result<> writePicture(const pixel::Image& picture, FileKind kind, Sink& sink);

}  // namespace readback::image
