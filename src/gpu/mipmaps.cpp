#include "readback/gpu/mipmaps.h"

#include <algorithm>
#include <bit>
#include <string_view>

#include "readback/gpu/program.h"

namespace readback::gpu {
namespace {

constexpr std::string_view kCoveringTriangle = R"(#version 450
void main() { gl_Position = vec4(gl_VertexID % 2 * 4 - 1, gl_VertexID / 2 * 4 - 1, 0.0, 1.0); })";

constexpr std::string_view kHalving = R"(#version 450
layout(binding = 0) uniform sampler2D larger;
layout(location = 0) uniform vec2 texel;
out vec4 color;
void main() { color = texture(larger, gl_FragCoord.xy * texel); })";

/// Its shader cache keeps our programs but not its own, which take 150 ms to compile each time.
bool isOldLlvmpipe() {
  const auto text = [](GLenum key) {
    return std::string_view(reinterpret_cast<const char*>(glGetString(key)));
  };
  return text(GL_RENDERER).starts_with("llvmpipe") &&
         text(GL_VERSION).find("Mesa 22.") != std::string_view::npos;
}

}  // namespace

void MipmapMaker::generate(const Texture& texture, pixel::Size size) {
  const GLuint name = texture.name();
  // Only with powers of two are the coordinates exact, and so the same as the driver's.
  const bool exact =
      std::has_single_bit<unsigned>(size.width) && std::has_single_bit<unsigned>(size.height);
  if (!exact || !isOldLlvmpipe()) return glGenerateTextureMipmap(name);
  if (!halving_) {
    Result<Program> built = buildProgram(kCoveringTriangle, kHalving);
    if (!built) return glGenerateTextureMipmap(name);
    halving_ = std::move(*built);
  }

  const auto framebuffer = FramebufferObject::create();
  const auto noVertices = VertexArray::create();
  const auto sampler = Sampler::create();
  glSamplerParameteri(sampler.name(), GL_TEXTURE_MIN_FILTER, GL_LINEAR);
  glSamplerParameteri(sampler.name(), GL_TEXTURE_WRAP_S, GL_CLAMP_TO_EDGE);
  glSamplerParameteri(sampler.name(), GL_TEXTURE_WRAP_T, GL_CLAMP_TO_EDGE);
  const ScopedCapability encoding(GL_FRAMEBUFFER_SRGB, true);
  glBindFramebuffer(GL_DRAW_FRAMEBUFFER, framebuffer.name());
  glBindVertexArray(noVertices.name());
  glBindSampler(0, sampler.name());
  glBindTextureUnit(0, name);
  glUseProgram(halving_.name());
  for (GLint level = 1; std::max(size.width, size.height) > 1; ++level) {
    size = {std::max(size.width / 2, 1), std::max(size.height / 2, 1)};
    glTextureParameteri(name, GL_TEXTURE_BASE_LEVEL, level - 1);
    glNamedFramebufferTexture(framebuffer.name(), GL_COLOR_ATTACHMENT0, name, level);
    glViewport(0, 0, size.width, size.height);
    glUniform2f(0, 1 / static_cast<float>(size.width), 1 / static_cast<float>(size.height));
    glDrawArrays(GL_TRIANGLES, 0, 3);
  }
  glTextureParameteri(name, GL_TEXTURE_BASE_LEVEL, 0);
  glUseProgram(0);
  glBindTextureUnit(0, 0);
}

}  // namespace readback::gpu
