#pragma once

#include "readback/source/glb.h"

namespace readback::client {

inline Result<std::set<std::string>> externalFilesOf(std::span<const std::byte> model) {
  return source::gltfReferences(model);
}

}  // namespace readback::client
