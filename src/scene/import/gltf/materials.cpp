#include <algorithm>
#include <cmath>

#include "importer.h"

namespace readback::scene::gltf {
namespace {

Sampler samplerOf(const tinygltf::Sampler& source, Warnings& warnings) {
  // The first of `allowed` is the default.
  const auto oneOf = [&](int value, std::initializer_list<GLint> allowed) {
    if (std::ranges::count(allowed, value) > 0) return value;
    if (value != -1) {
      warnings.add("a sampler has {} as a filter or wrap mode, so it gets the default; correct it",
                   value);
    }
    return *allowed.begin();
  };
  const auto wrap = [&](int mode) {
    return oneOf(mode, {GL_REPEAT, GL_CLAMP_TO_EDGE, GL_MIRRORED_REPEAT});
  };
  return {oneOf(source.minFilter,
                {GL_LINEAR_MIPMAP_LINEAR, GL_LINEAR_MIPMAP_NEAREST, GL_NEAREST_MIPMAP_LINEAR,
                 GL_NEAREST_MIPMAP_NEAREST, GL_LINEAR, GL_NEAREST}),
          oneOf(source.magFilter, {GL_LINEAR, GL_NEAREST}), wrap(source.wrapS), wrap(source.wrapT)};
}

/// KHR_texture_transform: scale, then rotation, then offset.
glm::mat3x2 transformOf(const tinygltf::Value& transform) {
  const auto pair = [&](const char* name, double fallback) {
    const tinygltf::Value& list = member(transform, name);
    if (list.ArrayLen() != 2) return glm::dvec2(fallback);
    return glm::dvec2(numberOr(list.Get(0), fallback), numberOr(list.Get(1), fallback));
  };
  const double angle = numberOr(member(transform, "rotation"), 0);
  const glm::dvec2 scale = pair("scale", 1);
  return {glm::dvec2(std::cos(angle), -std::sin(angle)) * scale.x,
          glm::dvec2(std::sin(angle), std::cos(angle)) * scale.y, pair("offset", 0)};
}

/// tinygltf has a type for each kind of texture reference, all with these members.
struct Reference {
  template <class Info>
  explicit Reference(const Info& info)
      : index(info.index),
        texCoord(info.texCoord),
        transform(extension(info.extensions, "KHR_texture_transform")) {}

  int index;
  int texCoord;
  const tinygltf::Value& transform;
};

Result<std::optional<Texture>> importTexture(const tinygltf::Model& model,
                                             const Reference& reference, Warnings& warnings) {
  if (reference.index == -1) return std::nullopt;
  const tinygltf::Texture* source = RB_TRY(lookUp(model.textures, reference.index, "texture"));
  if (source->source == -1) {
    const auto& extensions = source->extensions;
    warnings.add(
        "texture {} has no image{}, so it is left out; export it with a PNG or JPEG",
        reference.index,
        extensions.empty() ? "" : fmt::format(" but that of {:?}", extensions.begin()->first));
    return std::nullopt;
  }
  Texture texture{.image = source->source,
                  .texCoord = indexOr(member(reference.transform, "texCoord"), reference.texCoord),
                  .transform = transformOf(reference.transform)};
  if (source->sampler != -1) {
    texture.sampler =
        samplerOf(*RB_TRY(lookUp(model.samplers, source->sampler, "sampler")), warnings);
  }
  return texture;
}

Result<Material> importMaterial(const tinygltf::Model& model, const tinygltf::Material& source,
                                Warnings& warnings) {
  const tinygltf::PbrMetallicRoughness& pbr = source.pbrMetallicRoughness;
  Material material{
      .metallic = static_cast<float>(std::clamp(pbr.metallicFactor, 0.0, 1.0)),
      .roughness = static_cast<float>(std::clamp(pbr.roughnessFactor, 0.0, 1.0)),
      .normalScale = static_cast<float>(source.normalTexture.scale),
      .occlusionStrength = static_cast<float>(source.occlusionTexture.strength),
      .alphaCutoff = static_cast<float>(source.alphaCutoff),
      .doubleSided = source.doubleSided,
      .unlit = source.extensions.contains("KHR_materials_unlit"),
  };
  if (source.alphaMode == "MASK") material.alphaMode = AlphaMode::Mask;
  if (source.alphaMode == "BLEND") material.alphaMode = AlphaMode::Blend;
  if (material.alphaMode == AlphaMode::Opaque && source.alphaMode != "OPAQUE") {
    warnings.add("{:?} is not an alphaMode, so it is opaque; use OPAQUE, MASK or BLEND",
                 source.alphaMode);
  }
  for (const double factor : {pbr.metallicFactor, pbr.roughnessFactor}) {
    if (material.unlit || (factor >= 0 && factor <= 1)) continue;
    warnings.add("a metallicFactor or roughnessFactor of {} is clamped; use 0 to 1", factor);
  }
  RB_TRY(assign(material.baseColor, pbr.baseColorFactor, "baseColorFactor"));
  RB_TRY(assign(material.emissive, source.emissiveFactor, "emissiveFactor"));
  const auto& strength = extension(source.extensions, "KHR_materials_emissive_strength");
  material.emissive *= numberOr(member(strength, "emissiveStrength"), 1);

  const std::array<Reference, kSlots> references{
      Reference(pbr.baseColorTexture), Reference(source.emissiveTexture),
      Reference(pbr.metallicRoughnessTexture), Reference(source.normalTexture),
      Reference(source.occlusionTexture)};
  for (int slot = 0; slot < (material.unlit ? 1 : kSlots); ++slot) {
    material.textures[slot] = RB_TRY(importTexture(model, references[slot], warnings));
  }
  if (material.unlit) material.emissive = {};
  return material;
}

}  // namespace

Result<std::vector<Material>> importMaterials(const tinygltf::Model& model,
                                              std::map<int, Warnings>& warnings) {
  std::vector<Material> materials;
  for (const tinygltf::Material& source : model.materials) {
    const std::string place = fmt::format("material {}", materials.size());
    Warnings& own = warnings[static_cast<int>(materials.size())];
    materials.push_back(RB_TRY(within(place, importMaterial(model, source, own))));
  }
  materials.emplace_back();
  return materials;
}

}  // namespace readback::scene::gltf
