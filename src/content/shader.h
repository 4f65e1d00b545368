#pragma once

#include "readback/content/content.h"

namespace readback::content {

inline constexpr std::size_t kMaxShaderBytes = std::size_t{16} << 20;

/// A fragment shader that runs once for every pixel. `name` is for error messages.
Result<std::unique_ptr<Content>> loadShader(const std::string& name,
                                            std::span<const std::byte> file);

}  // namespace readback::content
