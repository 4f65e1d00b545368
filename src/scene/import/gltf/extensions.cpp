#include "extensions.h"

#include <nlohmann/json.hpp>

#include <algorithm>
#include <array>

namespace readback::scene::gltf {
namespace {

constexpr auto kSupported = std::to_array<std::string_view>(
    {"KHR_draco_mesh_compression", "KHR_lights_punctual", "KHR_materials_emissive_strength",
     "KHR_materials_unlit", "KHR_mesh_quantization", "KHR_texture_transform",
     "KHR_materials_anisotropy", "KHR_materials_clearcoat", "KHR_materials_ior",
     "KHR_materials_iridescence", "KHR_materials_pbrSpecularGlossiness", "KHR_materials_sheen",
     "KHR_materials_specular", "KHR_materials_transmission", "KHR_materials_variants",
     "KHR_materials_volume", "EXT_mesh_gpu_instancing", "EXT_meshopt_compression",
     "EXT_texture_webp"});

/// How the names begin of extensions without which the picture is still the right one.
constexpr auto kHarmless = std::to_array<std::string_view>({
    // Metadata, sound and physics.
    "KHR_xmp",
    "EXT_structural_metadata",
    "EXT_mesh_features",
    "EXT_instance_features",
    "EXT_feature_metadata",
    "EXT_mesh_manifold",
    "AGI_",
    "KHR_audio",
    "MSFT_audio_emitter",
    "OMI_audio",
    "KHR_physics",
    "KHR_implicit_shapes",
    "KHR_collision_shapes",
    "OMI_physics",
    "OMI_collider",
    "KHR_node_selectability",
    "KHR_node_hoverability",
    // Alternatives to what the file has without them. A texture with no other image is warned of.
    "MSFT_lod",
    "MSFT_packing_",
    "KHR_texture_basisu",
    "EXT_texture_avif",
    "MSFT_texture_dds",
    "KHR_meshopt_compression",
});

/// The defaults with which a material's extension does nothing. Exporters write many of those.
const nlohmann::json& neutralValues() {
  static const auto values = nlohmann::json::parse(R"({
    "KHR_materials_diffuse_transmission": {"diffuseTransmissionFactor": 0},
    "KHR_materials_dispersion": {"dispersion": 0},
    "KHR_node_visibility": {"visible": true}})");
  return values;
}

bool isHarmless(std::string_view name) {
  return std::ranges::any_of(kHarmless, [&](auto start) { return name.starts_with(start); });
}

}  // namespace

bool isSupportedExtension(std::string_view name) {
  return std::ranges::count(kSupported, name) > 0;
}

bool isKnownExtension(std::string_view name) {
  return isSupportedExtension(name) || isHarmless(name) || neutralValues().contains(name);
}

bool changesPicture(std::string_view name, const nlohmann::json& value) {
  if (isSupportedExtension(name) || isHarmless(name)) return false;
  const auto neutral = neutralValues().find(name);
  if (neutral == neutralValues().end()) return true;
  for (const auto& [key, usual] : neutral->items()) {
    if (value.contains(key) && value[key] != usual) return true;
  }
  return false;
}

}  // namespace readback::scene::gltf
