#pragma once

#include "readback/content/content.h"

// One loader for each kind of content. `load` chooses among them.

namespace readback::content {

inline constexpr std::size_t kMaxShaderTextures = 32;

/// The fragment shader that is the main file of `spec`, with its uniforms and textures.
Result<std::unique_ptr<Content>> loadShader(const frame::ContentSpec& spec, source::Folder& folder);

/// An image that fills every colour buffer that is drawn to.
Result<std::unique_ptr<Content>> loadImage(std::span<const std::byte> file);

/// A model, whose other files are in `folder`.
Result<std::unique_ptr<Content>> loadModel(const std::string& name, std::span<const std::byte> file,
                                           source::Folder& folder,
                                           const frame::SceneOptions& options);

}  // namespace readback::content
