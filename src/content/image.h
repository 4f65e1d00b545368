#pragma once

#include "readback/content/content.h"

namespace readback::content {

/// A PNG, JPEG or EXR that fills every colour buffer that is drawn to.
Result<std::unique_ptr<Content>> loadImage(std::span<const std::byte> file);

}  // namespace readback::content
