#pragma once

#include <cstddef>
#include <span>

#include "readback/base/result.h"

namespace readback::source {

struct GlbChunks {
  std::span<const std::byte> json;
  std::span<const std::byte> binary;
};

/// A file that is not a GLB is taken to be a .gltf, which is all JSON.
Result<GlbChunks> splitGlb(std::span<const std::byte> file);

}  // namespace readback::source
