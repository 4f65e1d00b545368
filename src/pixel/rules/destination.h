#pragma once

#include <optional>

#include "readback/pixel/read.h"

namespace readback::pixel {

/// Moves an admitted read's footprint to its offset in a pack buffer or typed array, and checks
/// that the destination can take it.
Result<Footprint> placeInDestination(Footprint packed, const ReadRequest& request,
                                     const std::optional<PackBufferBinding>& packBuffer);

}  // namespace readback::pixel
