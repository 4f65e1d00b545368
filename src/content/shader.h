#pragma once

#include "readback/content/content.h"

namespace readback::content {

inline constexpr std::size_t kMaxShaderTextures = 32;

/// A fragment shader that runs once for every pixel, with the uniforms and textures of `spec`.
/// `name` is for error messages.
Result<std::unique_ptr<Content>> loadShader(const std::string& name,
                                            std::span<const std::byte> file,
                                            const frame::ContentSpec& spec = {},
                                            const Files& files = {});

}  // namespace readback::content
