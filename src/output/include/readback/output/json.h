#pragma once

#include <string>
#include <vector>

#include "readback/frame/surface.h"

// What the command line prints and HTTP answers. Each document ends with a newline.

namespace readback::output {

/// "window" or "framebuffer"
std::string nameOf(pixel::FramebufferKind kind);

/// The sized formats: colour first, then depth and stencil.
std::vector<std::string> buffersOf(const pixel::FramebufferLayout& layout);

std::string asJson(const frame::SurfaceInfo& surface);
std::string asJson(const std::vector<frame::SurfaceInfo>& surfaces);

/// What a source holds. The size is a model's, or else the surface's.
std::string asJson(const frame::SurfaceInfo& surface, const std::optional<frame::ModelInfo>& model);

/// A read's frame, size and statistics, on one line.
std::string asJson(const frame::ReadHeader& header);

/// A JSON object from each label, from 1 on, to its name.
std::string labelTable(const std::vector<std::string>& names);

}  // namespace readback::output
