#pragma once

#include <cstddef>
#include <set>
#include <span>
#include <string>

#include "readback/base/result.h"

namespace readback::source {

struct GlbChunks {
  std::span<const std::byte> json;
  std::span<const std::byte> binary;
};

/// A file that is not a GLB is taken to be a .gltf, which is all JSON.
Result<GlbChunks> splitGlb(std::span<const std::byte> file);

/// The relative paths of a glTF's buffers and images, for a server that cannot ask for them. A URL
/// is an error. A model whose JSON cannot be parsed has none, and the server then says what is
/// wrong with it.
Result<std::set<std::string>> gltfReferences(std::span<const std::byte> model);

}  // namespace readback::source
