#include <algorithm>
#include <cmath>

#include "extensions.h"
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

/// What a material says of one of its textures.
struct Reference {
  /// tinygltf has a type for each kind of the core's references, all with these members.
  template <class Info>
  explicit Reference(const Info& info)
      : index(info.index),
        texCoord(info.texCoord),
        transform(extension(info.extensions, "KHR_texture_transform")) {}
  explicit Reference(const tinygltf::Value& info)
      : index(indexOr(member(info, "index"), -1)),
        texCoord(indexOr(member(info, "texCoord"), 0)),
        transform(member(member(info, "extensions"), "KHR_texture_transform")) {}

  int index;
  int texCoord;
  const tinygltf::Value& transform;
};

Result<> importTexture(const Document& document, const Reference& reference, Slot slot,
                       Material& material, Warnings& warnings) {
  if (reference.index == -1) return {};
  const tinygltf::Model& model = document.model();
  const tinygltf::Texture* source = RB_TRY(lookUp(model.textures, reference.index, "texture"));
  const auto& extensions = source->extensions;
  const int webp = indexOr(member(extension(extensions, "EXT_texture_webp"), "source"), -1);
  const bool onlyWebp =
      source->source == -1 || (webp != -1 && document.missingImage(source->source));
  Texture texture{.image = onlyWebp ? webp : source->source,
                  .transform = transformOf(reference.transform)};
  if (texture.image == -1) {
    warnings.add(
        "texture {} has no image{}, so it is left out; {}", reference.index,
        extensions.empty() ? "" : fmt::format(" but that of {:?}", extensions.begin()->first),
        extensions.contains("KHR_texture_basisu") ? kConvertKtx
                                                  : "export it with a PNG, JPEG or WebP");
    return {};
  }
  if (const auto name = document.missingImage(texture.image)) {
    warnings.add("the texture {:?} is missing, so it is left out; put it beside the model", *name);
    return {};
  }
  if (source->sampler != -1) {
    texture.sampler =
        samplerOf(*RB_TRY(lookUp(model.samplers, source->sampler, "sampler")), warnings);
  }
  texture.texCoord =
      material.useTexCoords(indexOr(member(reference.transform, "texCoord"), reference.texCoord));
  if (texture.texCoord >= kTexCoordSets)
    return fail(ErrorCode::OverLimit, "it uses more than {} sets of texture coordinates",
                kTexCoordSets);
  material.textures[slot] = texture;
  return {};
}

/// One of a material's KHR_materials_ extensions. Where it is absent, all has its default.
class Extension {
 public:
  Extension(const tinygltf::Material& material, const std::string& name)
      : value_(extension(material.extensions, ("KHR_materials_" + name).c_str())) {}

  explicit operator bool() const { return value_.IsObject(); }
  const tinygltf::Value& operator[](const char* name) const { return member(value_, name); }

  float number(const char* name, double fallback, double most = 1, double least = 0) const {
    return static_cast<float>(std::clamp(numberOr((*this)[name], fallback), least, most));
  }
  glm::vec4 color(const char* name, float fallback) const {
    glm::vec4 color(fallback);
    const tinygltf::Value& list = (*this)[name];
    for (int i = 0; i < std::min<int>(static_cast<int>(list.ArrayLen()), 4); ++i)
      color[i] = static_cast<float>(std::clamp(numberOr(list.Get(i), fallback), 0.0, kLarge));
    return color;
  }

  static constexpr double kLarge = 1e15;

 private:
  const tinygltf::Value& value_;
};

/// Adds the textures of those that have an effect.
void importExtensions(const tinygltf::Material& source, Material& material,
                      std::map<Slot, Reference>& textures) {
  constexpr double kLarge = Extension::kLarge;
  const auto use = [&](Slot slot, const tinygltf::Value& info) {
    textures.emplace(slot, Reference(info));
  };
  if (const Extension older(source, "pbrSpecularGlossiness"); older) {
    material.baseColor = older.color("diffuseFactor", 1);
    material.specularGlossiness = {glm::vec3(older.color("specularFactor", 1)),
                                   older.number("glossinessFactor", 1)};
    textures.erase(kBaseColor);
    textures.erase(kMetallicRoughness);
    use(kBaseColor, older["diffuseTexture"]);
    use(kSpecularGlossiness, older["specularGlossinessTexture"]);
    return;
  }
  // An index of 0 stands for infinity.
  const float ior = Extension(source, "ior").number("ior", 1.5, 1000);
  material.ior = ior == 0 ? 1000 : std::max(ior, 1.0F);

  const Extension specular(source, "specular");
  material.specular = {glm::vec3(specular.color("specularColorFactor", 1)),
                       specular.number("specularFactor", 1)};
  use(kSpecular, specular["specularTexture"]);
  use(kSpecularColor, specular["specularColorTexture"]);

  const Extension transmission(source, "transmission");
  material.transmission = transmission.number("transmissionFactor", 0);
  if (material.transmission > 0) {
    use(kTransmission, transmission["transmissionTexture"]);
    const Extension volume(source, "volume");
    material.thickness = volume.number("thicknessFactor", 0, kLarge);
    if (material.thickness > 0) {
      use(kThickness, volume["thicknessTexture"]);
      const glm::vec3 left =
          glm::clamp(glm::vec3(volume.color("attenuationColor", 1)), 1e-6F, 1.0F);
      material.absorption =
          -glm::log(left) / volume.number("attenuationDistance", kLarge, kLarge, 1 / kLarge);
      material.doubleSided = false;  // A volume is seen from outside.
    }
  }
  const Extension coat(source, "clearcoat");
  material.clearcoat = coat.number("clearcoatFactor", 0);
  if (material.clearcoat > 0) {
    material.clearcoatRoughness = coat.number("clearcoatRoughnessFactor", 0);
    material.clearcoatNormalScale =
        static_cast<float>(numberOr(member(coat["clearcoatNormalTexture"], "scale"), 1));
    use(kClearcoat, coat["clearcoatTexture"]);
    use(kClearcoatRoughness, coat["clearcoatRoughnessTexture"]);
    use(kClearcoatNormal, coat["clearcoatNormalTexture"]);
  }
  const Extension sheen(source, "sheen");
  material.sheenColor = sheen.color("sheenColorFactor", 0);
  if (material.sheenColor != glm::vec3(0)) {
    material.sheenRoughness = sheen.number("sheenRoughnessFactor", 0);
    use(kSheenColor, sheen["sheenColorTexture"]);
    use(kSheenRoughness, sheen["sheenRoughnessTexture"]);
  }
  const Extension film(source, "iridescence");
  material.iridescence = film.number("iridescenceFactor", 0);
  if (material.iridescence > 0) {
    material.iridescenceIor = film.number("iridescenceIor", 1.3, 1000, 1);
    material.iridescenceThickness = {film.number("iridescenceThicknessMinimum", 100, 1e6),
                                     film.number("iridescenceThicknessMaximum", 400, 1e6)};
    use(kIridescence, film["iridescenceTexture"]);
    use(kIridescenceThickness, film["iridescenceThicknessTexture"]);
  }
  const Extension grain(source, "anisotropy");
  material.anisotropy = grain.number("anisotropyStrength", 0);
  if (material.anisotropy > 0) {
    material.anisotropyRotation = grain.number("anisotropyRotation", 0, 1e6, -1e6);
    use(kAnisotropy, grain["anisotropyTexture"]);
  }
}

Result<Material> importMaterial(const Document& document, const tinygltf::Material& source,
                                bool unlit, Warnings& warnings) {
  const tinygltf::PbrMetallicRoughness& pbr = source.pbrMetallicRoughness;
  Material material{
      .metallic = static_cast<float>(std::clamp(pbr.metallicFactor, 0.0, 1.0)),
      .roughness = static_cast<float>(std::clamp(pbr.roughnessFactor, 0.0, 1.0)),
      .normalScale = static_cast<float>(source.normalTexture.scale),
      .occlusionStrength = static_cast<float>(source.occlusionTexture.strength),
      .alphaCutoff = static_cast<float>(source.alphaCutoff),
      .doubleSided = source.doubleSided,
      .unlit = unlit || source.extensions.contains("KHR_materials_unlit"),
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

  std::map<Slot, Reference> textures{{kBaseColor, Reference(pbr.baseColorTexture)}};
  if (material.unlit) {
    material.emissive = {};
  } else {
    textures.insert({{kEmissive, Reference(source.emissiveTexture)},
                     {kMetallicRoughness, Reference(pbr.metallicRoughnessTexture)},
                     {kNormalMap, Reference(source.normalTexture)},
                     {kOcclusion, Reference(source.occlusionTexture)}});
    importExtensions(source, material, textures);
  }
  for (const auto& [slot, reference] : textures)
    RB_TRY(importTexture(document, reference, slot, material, warnings));
  return material;
}

}  // namespace

Result<std::vector<Material>> importMaterials(const Document& document, bool unlit,
                                              std::map<int, Warnings>& warnings) {
  std::vector<Material> materials;
  for (const tinygltf::Material& source : document.model().materials) {
    const std::string place = fmt::format("material {}", materials.size());
    Warnings& own = warnings[static_cast<int>(materials.size())];
    materials.push_back(RB_TRY(within(place, importMaterial(document, source, unlit, own))));
  }
  materials.emplace_back();
  return materials;
}

}  // namespace readback::scene::gltf
