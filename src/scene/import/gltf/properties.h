#pragma once

#include <nlohmann/json_fwd.hpp>

#include <map>
#include <set>
#include <string>

#include "readback/base/warnings.h"

namespace readback::scene::gltf {

/// The extensions that would change the picture, by the index of the material that has them, or
/// else by kNoMaterial.
using IgnoredExtensions = std::map<int, std::set<std::string>>;
inline constexpr int kNoMaterial = -1;

/// Gets a model's JSON ready for tinygltf, which takes only `0` for a whole number and not `0.0`,
/// and which skips without a word what it does not know or finds in another type.
IgnoredExtensions reviewProperties(nlohmann::json& root, Warnings& warnings);

}  // namespace readback::scene::gltf
