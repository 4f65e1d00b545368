#pragma once

#include "readback/content/content.h"

namespace readback::content::gltf {

/// A glTF or GLB, whose other files are among `files`.
Result<std::unique_ptr<Content>> loadModel(std::span<const std::byte> file, const Files& files,
                                           const frame::SceneOptions& options);

}  // namespace readback::content::gltf
