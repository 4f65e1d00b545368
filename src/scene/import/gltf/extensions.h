#pragma once

#include <nlohmann/json_fwd.hpp>

#include <string_view>

namespace readback::scene::gltf {

inline constexpr std::string_view kConvertKtx =
    "convert them with 'gltf-transform ktxdecompress in.glb out.glb'";

/// Whether a file that requires the extension can be drawn.
bool isSupportedExtension(std::string_view name);

/// Whether the specification tells where the extension appears, so that it does nothing if it is
/// only listed as used.
bool isKnownExtension(std::string_view name);

/// Whether the picture would be another with this use of an extension, which we do not follow.
bool changesPicture(std::string_view name, const nlohmann::json& value);

}  // namespace readback::scene::gltf
