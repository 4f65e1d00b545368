#include "programs.h"

#include <fmt/format.h>

#include "readback/gpu/program.h"

namespace readback::scene {
namespace {

using Output = Style::Output;

constexpr char kUniforms[] =
#include "mesh_uniforms.glsl.inc"
    ;
constexpr char kMeshVertex[] =
#include "mesh.vert.inc"
    ;
constexpr char kSurface[] =
#include "mesh_surface.glsl.inc"
    ;
constexpr char kDisplay[] =
#include "display.glsl.inc"
    ;
constexpr char kMaterial[] =
#include "material.glsl.inc"
    ;
constexpr char kLight[] =
#include "light.glsl.inc"
    ;
constexpr char kColorFragment[] =
#include "mesh.frag.inc"
    ;
constexpr char kGeometryFragment[] =
#include "mesh_geometry.frag.inc"
    ;
constexpr char kLayerFragment[] =
#include "mesh_layer.frag.inc"
    ;
constexpr char kCoveringVertex[] =
#include "covering.vert.inc"
    ;

constexpr std::array<std::string_view, kSlots> kSlotNames{
    "BASE_COLOR",          "EMISSIVE",
    "METALLIC_ROUGHNESS",  "NORMAL",
    "OCCLUSION",           "OPACITY",
    "SPECULAR_GLOSSINESS", "SPECULAR",
    "SPECULAR_COLOR",      "TRANSMISSION",
    "THICKNESS",           "CLEARCOAT",
    "CLEARCOAT_ROUGHNESS", "CLEARCOAT_NORMAL",
    "SHEEN_COLOR",         "SHEEN_ROUGHNESS",
    "IRIDESCENCE",         "IRIDESCENCE_THICKNESS",
    "ANISOTROPY"};

std::string defineEach(std::initializer_list<std::pair<std::string_view, bool>> features) {
  std::string defines;
  for (const auto& [name, on] : features) {
    if (on) defines += fmt::format("#define {}\n", name);
  }
  return defines;
}

std::string displayDefines(const Style& style) {
  return "#version 450\n" + defineEach({{"EXPOSED", style.exposure != 1},
                                        {"TONE_MAPPED", style.toneMapped},
                                        {"ENCODE_SRGB", style.encodeSrgb}});
}

/// Whether the program works with a normal. Points and lines may have none.
bool isOriented(const Primitive& primitive, const Material& material, Output output) {
  const bool wanted =
      output == Output::Color ? !material.unlit : output == Output::GeometryWithNormals;
  return wanted && (primitive.attributes[kNormal] || primitive.mode >= GL_TRIANGLES);
}

std::string mapDefines(const Material& material, const std::vector<Slot>& slots) {
  std::string defines;
  std::vector<int> sets{};
  for (const Slot slot : slots) {
    defines += fmt::format("#define {}_MAP {}\n", kSlotNames[slot], sets.size());
    sets.push_back(material.textures[slot]->texCoord);
  }
  return defines +
         fmt::format("#define MAPS {}\n#define SET_OF_EACH_MAP {}\n#define TEX_COORD_SETS {}\n",
                     sets.size(), fmt::join(sets, ","),
                     sets.empty() ? 0 : std::ranges::max(sets) + 1);
}

std::string extensionDefines(const Material& material) {
  const auto has = [&](Slot slot) { return material.textures[slot].has_value(); };
  const bool glass = material.transmission > 0;
  return defineEach({
      {"SPECULAR_GLOSSINESS", material.specularGlossiness.has_value()},
      {"SPECULAR", material.ior != Material().ior || material.specular != Material().specular ||
                       has(kSpecular) || has(kSpecularColor)},
      {"TRANSMISSION", glass},
      {"FROSTED", glass && material.roughness > 0},
      {"CLEARCOAT", material.clearcoat > 0},
      {"SHEEN", material.sheenColor != glm::vec3(0)},
      {"IRIDESCENCE", material.iridescence > 0},
      {"ANISOTROPY", material.anisotropy > 0},
  });
}

}  // namespace

std::vector<Slot> slotsOf(const Primitive& primitive, const Material& material, Output output) {
  const bool color = output == Output::Color;
  const bool oriented = isOriented(primitive, material, output);
  const auto isRead = [&](Slot slot) {
    switch (slot) {
      case kBaseColor:
      case kOpacity: return color || material.alphaMode != AlphaMode::Opaque;
      case kEmissive: return color;
      case kNormalMap: return oriented && primitive.mode >= GL_TRIANGLES;
      default: return color && oriented;
    }
  };
  std::vector<Slot> slots;
  for (int i = 0; i < kSlots; ++i) {
    if (material.textures[i] && isRead(static_cast<Slot>(i))) slots.push_back(static_cast<Slot>(i));
  }
  return slots;
}

std::string definesOf(const Primitive& primitive, const Material& material, const Style& style) {
  const bool oriented = isOriented(primitive, material, style.output);
  const bool normals = oriented && primitive.attributes[kNormal];
  const bool lit = oriented && style.output == Output::Color;
  return displayDefines(style) + style.lighting +
         fmt::format("#define SAMPLES {}\n// Output {}\n", style.samples,
                     static_cast<int>(style.output)) +
         mapDefines(material, slotsOf(primitive, material, style.output)) +
         (lit ? extensionDefines(material) : "") +
         defineEach({
             {"LIT", lit},
             {"ORIENTED", oriented},
             {"NORMALS", normals},
             {"TANGENTS", normals && primitive.attributes[kTangent]},
             {"COLORS", primitive.attributes[kColor] != nullptr},
             {"PLACED", primitive.placements != nullptr},
             {"DOUBLE_SIDED", oriented && material.doubleSided},
             {"MASK", material.alphaMode == AlphaMode::Mask},
             {"BLEND", material.alphaMode == AlphaMode::Blend},
             {"LAYERED", style.layered},
             {"BACKDROP", style.backdrop},
         });
}

Result<gpu::Program> buildMeshProgram(const std::string& defines, Output output) {
  const std::string head =
      defines +
      fmt::format(
          "#define ENVIRONMENT_UNIT {}\n#define ALBEDO_UNIT {}\n#define SHADOW_UNIT {}\n"
          "#define BACKDROP_UNIT {}\n#define LAYER_UNIT {}\n",
          +kEnvironmentUnit, +kAlbedoUnit, +kShadowUnit, +kBackdropUnit, +kLayerUnit) +
      kUniforms;
  std::string fragment = head + kSurface;
  if (output == Output::Color) {
    fragment.append(kDisplay).append(kMaterial).append(kLight).append(kColorFragment);
  } else {
    fragment += output == Output::Layer ? kLayerFragment : kGeometryFragment;
  }
  return gpu::buildProgram(head + kMeshVertex, fragment);
}

Result<gpu::Program> buildCoveringProgram(const Style& style, std::string_view fragment) {
  const std::string head = displayDefines(style);
  return gpu::buildProgram(head + kCoveringVertex, fmt::format("{}{}{}", head, kDisplay, fragment));
}

void drawCoveringTriangle() {
  const auto noVertices = gpu::VertexArray::create();
  glBindVertexArray(noVertices.name());
  glDrawArrays(GL_TRIANGLES, 0, 3);
  glUseProgram(0);
}

}  // namespace readback::scene
