#pragma once

#include <functional>
#include <span>

#include "../options.h"
#include "readback/base/result.h"

namespace readback::cli {

struct Target;

Result<> compare(const Options& options);

/// Draws one frame, and writes it to each of the targets.
using Grab = std::function<Result<>(std::span<const Target>)>;

/// Grabs to what -o names and, with --expect, compares the frame with the golden file.
Result<> grabAndExpect(const Options& options, const Grab& grab);

}  // namespace readback::cli
