#pragma once

#include <string>
#include <vector>

#include "readback/frame/surface.h"

// Lists as aligned text, under a line of headings.

namespace readback::cli {

std::string asTable(const std::vector<frame::SurfaceInfo>& surfaces);
std::string asTable(const std::vector<frame::ProgramFramebuffer>& framebuffers);

}  // namespace readback::cli
