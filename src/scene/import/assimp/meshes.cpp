#include <algorithm>
#include <bit>
#include <cmath>

#include "../../limits.h"
#include "importer.h"

namespace readback::scene::assimp {
namespace {

/// The first `components` of each element, with 0 for what is not finite. `sound` tells if all
/// were.
template <class Element>
std::shared_ptr<Array> arrayOf(const Element* elements, std::size_t count, std::size_t components,
                               bool* sound = nullptr) {
  if (elements == nullptr) return nullptr;
  auto array = std::make_shared<Array>(Array{components, std::vector<float>(count * components)});
  for (std::size_t i = 0; i < count; ++i) {
    const auto values =
        std::bit_cast<std::array<float, sizeof(Element) / sizeof(float)>>(elements[i]);
    for (std::size_t c = 0; c < components; ++c) {
      if (std::isfinite(values[c])) {
        array->values[i * components + c] = values[c];
      } else if (sound != nullptr) {
        *sound = false;
      }
    }
  }
  return array;
}

/// The four bones with the most weight on each vertex. A vertex that has none follows joint 0.
Influences influencesOf(const aiMesh& source, std::size_t firstJoint) {
  Array joints{4, std::vector<float>(std::size_t{4} * source.mNumVertices)};
  Array weights = joints;
  for (std::size_t bone = 0; bone < source.mNumBones; ++bone) {
    for (const aiVertexWeight& pull :
         std::span(source.mBones[bone]->mWeights, source.mBones[bone]->mNumWeights)) {
      if (pull.mVertexId >= source.mNumVertices || !std::isfinite(pull.mWeight)) continue;
      const auto four = weights.values.begin() + std::ptrdiff_t{4} * pull.mVertexId;
      const auto weakest = std::min_element(four, four + 4);
      if (pull.mWeight <= *weakest) continue;
      *weakest = pull.mWeight;
      joints.values[weakest - weights.values.begin()] = static_cast<float>(firstJoint + bone);
    }
  }
  return {std::make_shared<const Array>(std::move(joints)),
          std::make_shared<const Array>(std::move(weights))};
}

/// All but the faces.
Primitive verticesOf(const aiMesh& source, const Material& material, Warnings& warnings) {
  Primitive vertices;
  bool sound = true;
  const std::size_t count = source.mNumVertices;
  vertices.attributes[kPosition] = arrayOf(source.mVertices, count, 3, &sound);
  if (!sound)
    warnings.add("some of its positions are NaN or infinite, which counts as 0; export it again");
  // Alpha is left out, as scanners keep other things in it.
  if (const auto colors = arrayOf(source.mColors[0], count, 3);
      colors && !material.textures[kBaseColor]) {
    decodeColors(*colors);
    vertices.attributes[kColor] = colors;
  }
  for (std::size_t i = 0; i < material.texCoordSets.size(); ++i) {
    const aiVector3D* set = source.mTextureCoords[material.texCoordSets[i]];
    vertices.attributes[kFirstTexCoord + i] =
        arrayOf(set != nullptr ? set : source.mTextureCoords[0], count, 2);
    if (!vertices.attributes[kFirstTexCoord + i])
      warnings.add(
          "a mesh has a texture but no texture coordinates, so all of it shows one texel; export "
          "it with them");
  }
  return vertices;
}

}  // namespace

Result<Mesh> importMesh(const aiMesh& source, int material, bool flat, std::size_t firstJoint,
                        Scene& scene, Warnings& warnings) {
  if (source.mNumVertices == 0 || source.mVertices == nullptr) return Mesh();
  if (source.mNumVertices > kMaxAccessorElements) {
    return fail(ErrorCode::OverLimit, "a mesh has {} vertices, and the limit is {}; simplify it",
                source.mNumVertices, kMaxAccessorElements);
  }
  if (source.mNumAnimMeshes > 0) warnings.add("its blend shapes are left out; export it as glTF");
  Primitive vertices = verticesOf(source, scene.materials[material], warnings);
  vertices.material = material;
  if (!flat) vertices.attributes[kNormal] = arrayOf(source.mNormals, source.mNumVertices, 3);
  if (source.mNumBones > 0) {
    vertices.influences = {influencesOf(source, firstJoint)};
    vertices.jointsNeeded = firstJoint + source.mNumBones;
  }

  // Points, lines and triangles.
  std::array<std::vector<std::uint32_t>, 3> indices;
  for (const aiFace& face :
       std::span(source.mFaces, source.mFaces != nullptr ? source.mNumFaces : 0)) {
    const std::span corners(face.mIndices, face.mNumIndices);
    if (corners.empty() || corners.size() > indices.size()) continue;
    indices[corners.size() - 1].insert(indices[corners.size() - 1].end(), corners.begin(),
                                       corners.end());
  }
  const bool cloud = std::ranges::all_of(indices, [](const auto& list) { return list.empty(); });
  Mesh mesh;
  for (std::size_t i = 0; i < indices.size(); ++i) {
    if (indices[i].empty() && !(cloud && i == 0)) continue;
    Primitive& primitive = mesh.emplace_back(vertices);
    primitive.mode = std::array<GLenum, 3>{GL_POINTS, GL_LINES, GL_TRIANGLES}[i];
    if (!cloud)
      primitive.indices = std::make_shared<const std::vector<std::uint32_t>>(std::move(indices[i]));
    SharedArray& normals = primitive.attributes[kNormal];
    if (primitive.mode == GL_TRIANGLES) {
      if (!flat) completeNormals(primitive);
    } else if (normals &&
               std::ranges::all_of(normals->values, [](float value) { return value == 0; })) {
      normals = nullptr;
    }
    showColors(primitive, scene);
  }
  return mesh;
}

}  // namespace readback::scene::assimp
