#include <algorithm>
#include <cmath>

#include "importer.h"
#include "readback/image/color.h"

namespace readback::scene::assimp {
namespace {

constexpr auto kTextureKinds = std::to_array<TextureKind>({
    {aiTextureType_BASE_COLOR, kBaseColor},
    {aiTextureType_DIFFUSE, kBaseColor},
    {aiTextureType_EMISSION_COLOR, kEmissive},
    {aiTextureType_EMISSIVE, kEmissive},
    {aiTextureType_NORMAL_CAMERA, kNormalMap},
    {aiTextureType_NORMALS, kNormalMap},
    {aiTextureType_HEIGHT, kNormalMap},
    {aiTextureType_AMBIENT_OCCLUSION, kOcclusion},
    {aiTextureType_OPACITY, kOpacity},
    {aiTextureType_SPECULAR, kSpecularColor},
});

/// Takes one of assimp's AI_MATKEY_ macros.
std::optional<float> numberOf(const aiMaterial& material, const char* key, unsigned type,
                              unsigned index) {
  float value = 0;
  const bool found = material.Get(key, type, index, value) == AI_SUCCESS && std::isfinite(value);
  return found ? std::optional(value) : std::nullopt;
}

/// These formats store colours as a screen shows them.
std::optional<glm::vec3> colorOf(const aiMaterial& material, const char* key, unsigned type,
                                 unsigned index) {
  aiColor3D stored;
  if (material.Get(key, type, index, stored) != AI_SUCCESS) return std::nullopt;
  const auto linear = [](float value) {
    return value > 0 ? image::toLinear(std::min(value, 1.0F)) : 0;
  };
  return glm::vec3(linear(stored.r), linear(stored.g), linear(stored.b));
}

GLint wrapOf(aiTextureMapMode mode) {
  if (mode == aiTextureMapMode_Mirror) return GL_MIRRORED_REPEAT;
  return mode == aiTextureMapMode_Clamp ? GL_CLAMP_TO_EDGE : GL_REPEAT;
}

/// Here v grows upwards, and in a Texture downwards.
glm::mat3x2 uvTransformOf(const aiMaterial& material, aiTextureType type) {
  aiUVTransform uv;
  material.Get(AI_MATKEY_UVTRANSFORM(type, 0), uv);
  const glm::vec2 turn(std::cos(uv.mRotation), std::sin(uv.mRotation));
  return {glm::vec2(turn.x, -turn.y) * uv.mScaling.x, glm::vec2(-turn.y, -turn.x) * uv.mScaling.y,
          glm::vec2(uv.mTranslation.x, 1 - uv.mTranslation.y)};
}

void importTextures(const std::shared_ptr<Document>& document, const aiMaterial& source,
                    TextureFiles& images, Material& material, Warnings& warnings) {
  using Use = TextureFiles::Use;
  aiString baseColor;
  for (const auto [type, slot] : kTextureKinds) {
    aiString path;
    unsigned set = 0;
    std::array<aiTextureMapMode, 3> wraps{};
    if (material.textures[slot] ||
        source.GetTexture(type, 0, &path, nullptr, &set, nullptr, nullptr, wraps.data()) !=
            AI_SUCCESS ||
        path.length == 0) {
      continue;
    }
    const aiTexture* embedded = document->scene().GetEmbeddedTexture(path.C_Str());
    const auto bytes =
        embedded != nullptr && embedded->mHeight == 0
            ? std::span(reinterpret_cast<const std::byte*>(embedded->pcData), embedded->mWidth)
            : document->findTexture(path.C_Str());
    if (!bytes) {
      warnings.add("the texture {:?} is missing, so it is left out; put it beside the model",
                   std::string_view(path.C_Str()));
      continue;
    }
    if (slot == kBaseColor) baseColor = path;
    const Use opacity = path == baseColor ? Use::Alpha : Use::Opacity;
    const Use use = slot == kNormalMap ? Use::Bumps : slot == kOpacity ? opacity : Use::Color;
    material.textures[slot] = Texture{
        images.add(path.C_Str(), *bytes, use, embedded != nullptr ? document : nullptr),
        {.wrapS = wrapOf(wraps[0]), .wrapT = wrapOf(wraps[1])},
        material.useTexCoords(set < AI_MAX_NUMBER_OF_TEXTURECOORDS ? static_cast<int>(set) : 0),
        uvTransformOf(source, type)};
  }
  for (const aiTextureType type :
       {aiTextureType_METALNESS, aiTextureType_DIFFUSE_ROUGHNESS, aiTextureType_DISPLACEMENT}) {
    if (source.GetTextureCount(type) > 0)
      warnings.add(
          "its maps of metalness, roughness or displacement are left out; export it as glTF");
  }
}

}  // namespace

std::span<const TextureKind> textureKinds() { return kTextureKinds; }

Material importMaterial(const std::shared_ptr<Document>& document, const aiMaterial& source,
                        TextureFiles& images, Warnings& warnings) {
  Material material = plainMaterial();
  importTextures(document, source, images, material, warnings);
  // Exporters leave any colour beside a texture, even black.
  if (material.textures[kBaseColor]) material.baseColor = glm::vec4(1);
  const std::string& format = document->extension();
  if (format == ".stl" || source.GetName() == aiString(AI_DEFAULT_MATERIAL_NAME)) return material;

  if (const auto diffuse = colorOf(source, AI_MATKEY_COLOR_DIFFUSE);
      diffuse && !material.textures[kBaseColor])
    material.baseColor = {*diffuse, 1};
  material.emissive = material.textures[kEmissive]
                          ? glm::vec3(1)
                          : colorOf(source, AI_MATKEY_COLOR_EMISSIVE).value_or(glm::vec3(0));
  // Blinn and Phong's exponent n has the highlight of a microfacet alpha² of 2 / (n + 2).
  const float exponent = numberOf(source, AI_MATKEY_SHININESS).value_or(0);
  const bool matt = colorOf(source, AI_MATKEY_COLOR_SPECULAR) == glm::vec3(0) &&
                    !material.textures[kSpecularColor];
  material.roughness = matt || exponent <= 0 ? 0.9F : std::pow(2 / (exponent + 2), 0.25F);
  if (format == ".obj") {
    // Zero is also what assimp gives for a material without Pr.
    if (const float roughness = numberOf(source, AI_MATKEY_ROUGHNESS_FACTOR).value_or(0);
        roughness > 0 && roughness < 1)
      material.roughness = roughness;
    material.metallic =
        std::clamp(numberOf(source, AI_MATKEY_METALLIC_FACTOR).value_or(0), 0.0F, 1.0F);
  }

  const float opacity = numberOf(source, AI_MATKEY_OPACITY).value_or(1);
  if (opacity > 0) material.baseColor.a = std::min(opacity, 1.0F);
  if (opacity <= 0 && !material.textures[kOpacity]) {
    warnings.add(
        "the material {:?} is wholly transparent, which exporters often write for opaque, so it is "
        "drawn opaque; "
        "give it an opacity above 0",
        std::string_view(source.GetName().C_Str()));
  }
  if (material.baseColor.a < 1 || material.textures[kOpacity])
    material.alphaMode = AlphaMode::Blend;
  return material;
}

}  // namespace readback::scene::assimp
