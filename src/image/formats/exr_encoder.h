#pragma once

#include <memory>

#include "readback/image/encode.h"

namespace readback::image::exr {

/// Writes scan lines with ZIP compression.
Result<std::unique_ptr<Encoder>> createEncoder(const Raster& raster, Sink& sink);

}  // namespace readback::image::exr
