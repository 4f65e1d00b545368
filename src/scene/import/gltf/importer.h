#pragma once

#include <bit>

#include "accessors.h"
#include "document.h"
#include "readback/scene/scene.h"

// From a document to a scene. This is where a broken model is refused.

namespace readback::scene::gltf {

/// The document's materials, followed by the one for primitives that name none. Each one's warnings
/// matter only if it is drawn. With `unlit`, all are read as if they had KHR_materials_unlit.
Result<std::vector<Material>> importMaterials(const Document& document, bool unlit,
                                              std::map<int, Warnings>& warnings);

/// Decodes a primitive's KHR_draco_mesh_compression and supplies its attributes to `accessors`.
/// Returns the indices of its triangles, or null for a point cloud.
Result<SharedIndices> decompress(const Document& document, const tinygltf::Primitive& primitive,
                                 const tinygltf::Value& compression, Accessors& accessors);

/// With the materials of one of the KHR_materials_variants, unless `variant` is -1.
Result<Mesh> importMesh(const Document& document, const tinygltf::Mesh& source, int variant,
                        const std::vector<Material>& materials, Accessors& accessors,
                        Warnings& warnings);

/// A mesh in each of the places that a node's EXT_mesh_gpu_instancing has `attributes` for.
Result<Mesh> placeCopies(const Mesh& mesh, const tinygltf::Value& attributes, Accessors& accessors);

Result<std::vector<Animation>> importAnimations(const tinygltf::Model& model,
                                                const std::vector<Node>& nodes,
                                                Accessors& accessors, Warnings& warnings);

/// Copies a property's numbers into a GLM vector or matrix, which stays as it is if there are none.
template <class T>
Result<> assign(T& target, const std::vector<double>& numbers, std::string_view property) {
  using Number = typename T::value_type;
  constexpr std::size_t kCount = sizeof(T) / sizeof(Number);
  if (numbers.empty()) return {};
  if (numbers.size() != kCount) return broken("{} must have {} numbers", property, kCount);
  std::array<Number, kCount> converted{};
  for (std::size_t i = 0; i < kCount; ++i) converted[i] = static_cast<Number>(numbers[i]);
  target = std::bit_cast<T>(converted);
  return {};
}

}  // namespace readback::scene::gltf
