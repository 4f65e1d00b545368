#pragma once

#include "readback/image/encode.h"

namespace readback::image {

/// Takes the rows of `raster`, and writes a PNG or JPEG of the same shape with at most `maxSide`
/// pixels a side. Each is the mean of a box of pixels, in which colours count by their alpha.
Result<std::unique_ptr<Encoder>> createThumbnailEncoder(FileKind kind, const Raster& raster,
                                                        std::int32_t maxSide, Sink& sink);

}  // namespace readback::image
