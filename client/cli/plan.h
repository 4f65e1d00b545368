#pragma once

#include "readback/cli/options.h"
#include "readback/cli/target.h"
#include "readback/output/plan.h"

namespace readback::cli {

using output::OutputPlan;
using output::Subject;

/// Tells of the plan's warnings.
Result<OutputPlan> planOutput(const Target& target, const Subject& subject, const Options& options);

/// For a read whose bytes are made here, and not sent by a server that has a limit of its own.
Result<pixel::ReadPlan> planLocally(const pixel::FramebufferLayout& layout,
                                    const pixel::ReadRequest& request);

}  // namespace readback::cli
