#pragma once

#include "readback/base/result.h"
#include "readback/pixel/footprint.h"
#include "readback/pixel/request.h"

namespace readback::pixel {

/// Where a valid read's pixels go.
struct Placement {
  Rect inside;  ///< The pixels that are read: the rectangle's part in the framebuffer.
  Size size;    ///< Of the image that is packed.
  Footprint footprint;
};

/// Fails only if the read is too large to address.
Result<Placement> placementOf(const ReadRequest& request, Size framebuffer);

}  // namespace readback::pixel
