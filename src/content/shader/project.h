#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "../glsl/includes.h"

// A shader's passes and their inputs, as its files describe them. None of this needs a GL context.

namespace readback::content {

inline constexpr int kMaxShaderPasses = 16;
inline constexpr int kMaxChannels = 10;

/// What one of the samplers iChannelN reads.
struct Channel {
  enum class Kind : std::uint8_t {
    Images,    ///< One, or the six faces of a cube. If there are none, noise stands in.
    Pass,      ///< This frame's if that pass comes earlier, and otherwise the last frame's.
    Keyboard,  ///< No key is ever down.
    Black,
  };

  Kind kind = Kind::Black;
  GLenum target = GL_TEXTURE_2D;
  std::vector<std::string> files;
  std::size_t pass = 0;
  GLint minFilter = GL_LINEAR;
  GLint magFilter = GL_LINEAR;
  GLint wrap = GL_REPEAT;
  bool upright = true;  ///< Whether the top of an image is at t = 1.
  bool srgb = false;
  /// If it is not what the shader asks for: what is wrong, and what it reads instead.
  std::string warning;
};

struct PassSource {
  GlslFile file;
  std::map<int, Channel> channels;
  bool cube = false;  ///< Whether it has mainCubemap, and draws six faces.
};

struct ShaderProject {
  /// In the order in which they run. The last draws the picture, and the others buffers of floats.
  std::vector<PassSource> passes;
  /// Whether it is Shadertoy's export, whose picture is opaque.
  bool exported = false;
};

/// Reads Shadertoy's JSON.
Result<ShaderProject> readExport(const std::string& name, std::span<const std::byte> file,
                                 source::Folder& folder);

/// Reads GLSL, with its includes and the other shaders that its #iChannel lines name. `macros`
/// gives those of a version of GLSL.
using MacrosOf = std::function<PredefinedMacros(std::string_view version)>;
Result<ShaderProject> readGlsl(const std::string& name, source::Folder& folder, Repeats repeats,
                               const MacrosOf& macros);

}  // namespace readback::content
