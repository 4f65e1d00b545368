#pragma once

#include "readback/content/gltf/accessors.h"

namespace readback::content::gltf {

/// Decodes a primitive's KHR_draco_mesh_compression and supplies its attributes to `accessors`.
/// Returns the indices of its triangles, or null for a point cloud.
Result<SharedIndices> decompress(const Document& document, const tinygltf::Primitive& primitive,
                                 const tinygltf::Value& compression, Accessors& accessors);

}  // namespace readback::content::gltf
