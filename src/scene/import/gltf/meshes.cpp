#include <algorithm>

#include "importer.h"

namespace readback::scene::gltf {
namespace {

using Semantics = std::map<std::string, int>;

/// Reads a primitive's attributes, which must all have as many elements as its positions.
class AttributeReader {
 public:
  explicit AttributeReader(Accessors& accessors) : accessors_(accessors) {}

  Result<SharedArray> read(const Semantics& semantics, const std::string& name, std::size_t fewest,
                           std::size_t most) {
    const auto found = semantics.find(name);
    if (found == semantics.end()) return nullptr;
    SharedArray array = RB_TRY(accessors_.floats(found->second, fewest, most));
    // Exporters leave NaN in the normals of triangles without an area, which are invisible.
    if (name == "NORMAL" || name == "TANGENT") accessors_.forgiveNonFinite(found->second);
    if (vertices_ == 0) vertices_ = array->size();
    if (array->size() != vertices_) {
      return broken("{} has {} elements, but POSITION has {}", name, array->size(), vertices_);
    }
    return array;
  }

  /// A morph target's tangents have no handedness, and so one component less.
  Result<Attributes> readAll(const Semantics& semantics, const Material& material,
                             std::size_t tangentComponents) {
    Attributes attributes;
    attributes[kPosition] = RB_TRY(read(semantics, "POSITION", 3, 3));
    attributes[kNormal] = RB_TRY(read(semantics, "NORMAL", 3, 3));
    if (material.textures[kNormalMap] || material.textures[kClearcoatNormal] ||
        material.anisotropy > 0) {
      attributes[kTangent] = RB_TRY(read(semantics, "TANGENT", tangentComponents, 4));
    }
    attributes[kColor] = RB_TRY(read(semantics, "COLOR_0", 3, 4));
    for (std::size_t i = 0; i < material.texCoordSets.size(); ++i) {
      const std::string name = fmt::format("TEXCOORD_{}", material.texCoordSets[i]);
      attributes[kFirstTexCoord + i] = RB_TRY(read(semantics, name, 2, 2));
    }
    return attributes;
  }

 private:
  Accessors& accessors_;
  std::size_t vertices_ = 0;
};

Result<> importInfluences(const Semantics& semantics, AttributeReader& reader,
                          Primitive& primitive) {
  for (int set = 0;; ++set) {
    Influences influences;
    influences.joints = RB_TRY(reader.read(semantics, fmt::format("JOINTS_{}", set), 4, 4));
    influences.weights = RB_TRY(reader.read(semantics, fmt::format("WEIGHTS_{}", set), 4, 4));
    if (!influences.joints || !influences.weights) return {};
    for (std::size_t i = 0; i < influences.joints->values.size(); ++i) {
      // Exporters leave arbitrary indices in joints whose weight is zero.
      if (influences.weights->values[i] == 0) continue;
      const float joint = influences.joints->values[i];
      if (joint < 0 || joint > std::numeric_limits<std::uint16_t>::max()) {
        return broken("{} is not a joint index", joint);
      }
      primitive.jointsNeeded =
          std::max(primitive.jointsNeeded, static_cast<std::size_t>(joint) + 1);
    }
    primitive.influences.push_back(std::move(influences));
  }
}

void warnOfAttributes(const Semantics& semantics, const Primitive& primitive,
                      const Material& material, Warnings& warnings) {
  for (std::size_t i = 0; i < material.texCoordSets.size(); ++i) {
    if (primitive.attributes[kFirstTexCoord + i]) continue;
    warnings.add(
        "it lacks the TEXCOORD_{} that a texture uses, so all of it shows one texel; export it "
        "with texture coordinates",
        material.texCoordSets[i]);
  }
  const std::size_t sets = primitive.influences.size();
  for (const char* half : {"JOINTS", "WEIGHTS"}) {
    if (!semantics.contains(fmt::format("{}_{}", half, sets))) continue;
    warnings.add("it has only one of JOINTS_{0} and WEIGHTS_{0}, which is ignored; export both",
                 sets);
  }
}

int materialOf(const tinygltf::Primitive& source, int variant) {
  using List = tinygltf::Value::Array;
  for (const auto& mapping :
       member(extension(source.extensions, "KHR_materials_variants"), "mappings").Get<List>()) {
    for (const auto& listed : member(mapping, "variants").Get<List>()) {
      if (variant != -1 && indexOr(listed, -1) == variant)
        return indexOr(member(mapping, "material"), -1);
    }
  }
  return source.material;
}

Result<Primitive> importPrimitive(const Document& document, const tinygltf::Primitive& source,
                                  int variant, const std::vector<Material>& materials,
                                  Accessors& accessors, Warnings& warnings) {
  if (source.mode < GL_POINTS || source.mode > GL_TRIANGLE_FAN) {
    return broken("{} is not a primitive mode", source.mode);
  }
  Primitive primitive{.mode = static_cast<GLenum>(source.mode),
                      .material = static_cast<int>(materials.size()) - 1};
  if (const int chosen = materialOf(source, variant); chosen != -1) {
    RB_TRY(lookUp(document.model().materials, chosen, "material"));
    primitive.material = chosen;
  }
  const auto& compression = extension(source.extensions, "KHR_draco_mesh_compression");
  if (compression.IsObject()) {
    primitive.indices = RB_TRY(decompress(document, source, compression, accessors));
    if (primitive.indices) primitive.mode = GL_TRIANGLES;
  } else if (source.indices != -1) {
    primitive.indices = RB_TRY(accessors.indices(source.indices));
  }

  const Material& material = materials[primitive.material];
  AttributeReader reader(accessors);
  primitive.attributes = RB_TRY(reader.readAll(source.attributes, material, 4));
  RB_TRY(importInfluences(source.attributes, reader, primitive));
  warnOfAttributes(source.attributes, primitive, material, warnings);
  // Without normals it is shaded flat.
  if (SharedArray& normals = primitive.attributes[kNormal];
      normals && std::ranges::all_of(normals->values, [](float value) { return value == 0; })) {
    normals = nullptr;
  }
  for (const Semantics& target : source.targets) {
    primitive.targets.push_back(RB_TRY(reader.readAll(target, material, 3)));
  }
  return primitive;
}

}  // namespace

Result<Mesh> importMesh(const Document& document, const tinygltf::Mesh& source, int variant,
                        const std::vector<Material>& materials, Accessors& accessors,
                        Warnings& warnings) {
  Mesh mesh;
  for (const tinygltf::Primitive& primitive : source.primitives) {
    if (primitive.attributes.contains("POSITION")) {
      mesh.push_back(
          RB_TRY(importPrimitive(document, primitive, variant, materials, accessors, warnings)));
    } else {
      warnings.add("a primitive has no POSITION, so it is left out; export it with positions");
    }
  }
  return mesh;
}

}  // namespace readback::scene::gltf
