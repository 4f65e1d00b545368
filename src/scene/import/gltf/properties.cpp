#include "properties.h"

#include <nlohmann/json.hpp>

#include <algorithm>
#include <cmath>

#include "extensions.h"

namespace readback::scene::gltf {
namespace {

using Json = nlohmann::json;

bool isNumberList(const Json& value) {
  return value.is_array() && std::ranges::all_of(value, &Json::is_number);
}

/// Properties that have one type wherever they appear. Some names also belong to objects or lists
/// of objects, such as `indices` and `scale`; those are not looked at.
struct PropertyType {
  std::string_view description;
  bool (*holds)(const Json&);
  std::set<std::string_view> names;
};

const std::vector<PropertyType>& propertyTypes() {
  static const std::vector<PropertyType> types{
      {"a whole number",
       [](const Json& value) { return value.is_number_integer(); },
       {"bufferView",
        "byteOffset",
        "byteStride",
        "camera",
        "index",
        "indices",
        "inverseBindMatrices",
        "magFilter",
        "material",
        "mesh",
        "minFilter",
        "mode",
        "node",
        "sampler",
        "scene",
        "skin",
        "source",
        "texCoord",
        "wrapS",
        "wrapT"}},
      {"a number",
       [](const Json& value) { return value.is_number(); },
       {"alphaCutoff",
        "aspectRatio",
        "emissiveStrength",
        "innerConeAngle",
        "intensity",
        "metallicFactor",
        "outerConeAngle",
        "range",
        "roughnessFactor",
        "strength",
        "zfar",
        "anisotropyRotation",
        "anisotropyStrength",
        "attenuationDistance",
        "clearcoatFactor",
        "clearcoatRoughnessFactor",
        "glossinessFactor",
        "ior",
        "iridescenceFactor",
        "iridescenceIor",
        "iridescenceThicknessMaximum",
        "iridescenceThicknessMinimum",
        "sheenRoughnessFactor",
        "thicknessFactor",
        "transmissionFactor"}},
      {"true or false",
       [](const Json& value) { return value.is_boolean(); },
       {"doubleSided", "normalized"}},
      {"a list of numbers",
       isNumberList,
       {"attenuationColor", "diffuseFactor", "sheenColorFactor", "specularColorFactor",
        "baseColorFactor", "children", "color", "emissiveFactor", "matrix", "offset", "translation",
        "weights"}},
      {"made of numbers",
       [](const Json& value) { return value.is_number() || isNumberList(value); },
       {"rotation", "scale", "specularFactor"}},
  };
  return types;
}

/// The JSON's depth is limited, and so is this recursion.
class PropertyChecker {
 public:
  explicit PropertyChecker(Warnings& warnings) : warnings_(warnings) {}

  IgnoredExtensions run(Json& root) {
    visit(root);
    // One that is listed and appears nowhere may still allow something, as KHR_mesh_quantization
    // does.
    for (const Json& listed : root.value("extensionsUsed", Json::array())) {
      const std::string name = listed.is_string() ? listed.get<std::string>() : "";
      if (!name.empty() && !seen_.contains(name) && !isKnownExtension(name))
        ignored_[kNoMaterial].insert(name);
    }
    return std::move(ignored_);
  }

 private:
  void visit(Json& value) {
    if (value.is_number_float()) return makeWhole(value);
    if (!value.is_structured()) return;
    const bool materials = path_ == "/materials" && value.is_array();
    int index = 0;
    for (const auto& [key, member] : value.items()) {
      if (key == "extras") continue;
      if (materials) material_ = index++;
      const std::size_t length = path_.size();
      const bool extension = path_.ends_with("/extensions");
      path_.append("/").append(key);
      if (!extension || isSupportedExtension(key)) {
        visit(member);
        if (value.is_object()) checkType(key, member);
      }
      if (extension) seen_.insert(key);
      if (extension && changesPicture(key, member)) ignored_[material_].insert(key);
      path_.resize(length);
    }
    if (materials) material_ = kNoMaterial;
  }

  /// tinygltf keeps an extension's whole numbers in an int.
  static void makeWhole(Json& value) {
    const auto number = value.get<double>();
    if (number != std::trunc(number) || std::abs(number) > INT32_MAX) return;
    value = static_cast<int>(number);
  }

  void checkType(std::string_view name, const Json& value) {
    // meshopt's mode is a name, unlike a primitive's.
    if (value.is_null() || value.is_object() || path_.ends_with("_compression/mode")) return;
    for (const PropertyType& type : propertyTypes()) {
      if (!type.names.contains(name) || type.holds(value)) continue;
      warnings_.add("{:?} is not {}, so it is ignored; correct it, or export the model again",
                    path_, type.description);
    }
  }

  Warnings& warnings_;
  /// A JSON pointer to where it is.
  std::string path_;
  int material_ = kNoMaterial;
  std::set<std::string> seen_;
  IgnoredExtensions ignored_;
};

}  // namespace

IgnoredExtensions reviewProperties(Json& root, Warnings& warnings) {
  return PropertyChecker(warnings).run(root);
}

}  // namespace readback::scene::gltf
