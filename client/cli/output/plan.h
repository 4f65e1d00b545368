#pragma once

#include "../options.h"
#include "readback/output/plan.h"
#include "target.h"

namespace readback::cli {

using output::OutputPlan;
using output::SurfaceTraits;

/// Also prints the plan's warnings.
Result<OutputPlan> planOutput(const Target& target, const SurfaceTraits& traits,
                              const Options& options);

/// For a read whose bytes are made here, and not sent by a server that has a limit of its own.
Result<pixel::ReadPlan> planLocally(const pixel::FramebufferLayout& layout,
                                    const pixel::ReadRequest& request);

}  // namespace readback::cli
