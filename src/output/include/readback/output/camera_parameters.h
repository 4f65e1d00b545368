#pragma once

#include <span>
#include <vector>

#include "readback/frame/camera.h"
#include "readback/output/parameters.h"

// A camera and the changes of nodes, as flags and as the parameters of a query. Whoever uses the
// values validates them.

namespace readback::output {

/// What "orthographic" means without a number.
inline constexpr std::string_view kFitModel = "fit";

std::span<const Parameter<frame::Camera>> cameraParameters();
std::span<const Parameter<std::vector<frame::NodeChange>>> nodeParameters();

}  // namespace readback::output
