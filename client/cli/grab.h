#pragma once

#include <functional>
#include <span>

#include "readback/cli/session.h"
#include "readback/cli/source.h"
#include "readback/cli/target.h"

namespace readback::cli {

/// Writes the frames of --frames, or else one frame, to each of the targets. `begun` is called once
/// the server has fixed the first frame.
Result<> takeFrames(const Session& session, const Source& source, const Options& options,
                    std::span<const Target> targets, const std::function<void()>& begun = {});

}  // namespace readback::cli
