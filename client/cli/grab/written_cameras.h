#pragma once

#include <span>

#include "../output/target.h"
#include "readback/client/resume.h"

// --write-cameras

namespace readback::cli {

/// Refuses at once what `writeCameras` would, after the frames are drawn.
Result<> checkWrittenCameras(const Options& options, const Target& target);

/// Writes the cameras of the frames that were `taken` by the clock, or else of all the command's
/// frames, those of other shards too. `picture` is the size of those that have none of their own.
Result<> writeCameras(client::RenewableSurface& surface, const Options& options,
                      const Target& target, pixel::Size picture,
                      std::span<const std::int64_t> taken);

}  // namespace readback::cli
