#pragma once

#include <functional>
#include <span>

#include "../output/target.h"
#include "../server/session.h"
#include "../source/source.h"

namespace readback::cli {

/// Writes the frames of --frames, or else one frame, to each of the targets. `begun` is called once
/// the server has fixed the first frame.
Result<> takeFrames(const Session& session, const Source& source, const Options& options,
                    std::span<const Target> targets, const std::function<void()>& begun = {});

}  // namespace readback::cli
