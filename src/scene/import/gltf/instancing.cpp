#include <glm/gtc/matrix_transform.hpp>
#include <glm/gtc/quaternion.hpp>

#include "importer.h"

namespace readback::scene::gltf {

Result<Mesh> placeCopies(const Mesh& mesh, const tinygltf::Value& attributes,
                         Accessors& accessors) {
  std::size_t count = 0;
  const auto read = [&](const char* name, std::size_t components) -> Result<SharedArray> {
    const int accessor = indexOr(member(attributes, name), -1);
    if (accessor == -1) return nullptr;
    SharedArray array = RB_TRY(accessors.floats(accessor, components, components));
    if (count != 0 && count != array->size())
      return broken("its instances' attributes differ in their counts");
    count = array->size();
    return array;
  };
  const SharedArray translations = RB_TRY(read("TRANSLATION", 3));
  const SharedArray rotations = RB_TRY(read("ROTATION", 4));
  const SharedArray scales = RB_TRY(read("SCALE", 3));
  if (count == 0) return mesh;
  RB_TRY(accessors.reserve(count, 12));

  // A draw has one winding, so mirrored copies get their own.
  std::array<Array, 2> groups{Array{12}, Array{12}};
  for (std::size_t i = 0; i < count; ++i) {
    glm::mat4 matrix =
        glm::translate(glm::mat4(1), translations ? translations->vec3(i) : glm::vec3(0));
    if (rotations)
      matrix *= glm::mat4_cast(glm::normalize(glm::quat((*rotations)[i][3], rotations->vec3(i))));
    const glm::mat3x4 placement(
        glm::transpose(scales ? glm::scale(matrix, scales->vec3(i)) : matrix));
    std::vector<float>& values = groups[glm::determinant(glm::mat3(placement)) < 0 ? 1 : 0].values;
    values.insert(values.end(), glm::value_ptr(placement), glm::value_ptr(placement) + 12);
  }
  Mesh placed;
  for (const bool mirrored : {false, true}) {
    Array& group = groups[mirrored ? 1 : 0];
    if (group.values.empty()) continue;
    const auto placements = std::make_shared<const Array>(std::move(group));
    for (Primitive primitive : mesh) {
      primitive.placements = placements;
      primitive.mirrored = mirrored;
      placed.push_back(std::move(primitive));
    }
  }
  return placed;
}

}  // namespace readback::scene::gltf
