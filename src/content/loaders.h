#pragma once

#include "readback/content/content.h"

// One loader for each kind of content. `load` chooses among them.

namespace readback::content {

inline constexpr std::size_t kMaxShaderTextures = 32;

/// A fragment shader that runs once for every pixel, with the uniforms and textures of `spec`.
Result<std::unique_ptr<Content>> loadShader(const std::string& name,
                                            std::span<const std::byte> file,
                                            const frame::ContentSpec& spec = {}, Files files = {});

/// An image that fills every colour buffer that is drawn to.
Result<std::unique_ptr<Content>> loadImage(std::span<const std::byte> file);

/// A model, whose other files are among `files`.
Result<std::unique_ptr<Content>> loadModel(const std::string& name, std::span<const std::byte> file,
                                           const frame::ContentSpec& spec, const Files& files,
                                           source::Cache& cache);

}  // namespace readback::content
