#include <algorithm>
#include <array>
#include <map>
#include <vector>

#include "../loaders.h"
#include "readback/gpu/context.h"
#include "readback/gpu/program.h"
#include "readback/pixel/formats.h"
#include "shader_source.h"

namespace readback::content {
namespace {

using Numbers = std::vector<double>;
using Textures = std::map<std::string, Texture>;

constexpr int kChannels = 4;

Numbers resolutionOf(pixel::Size size) {
  return {static_cast<double>(size.width), static_cast<double>(size.height), 1};
}

/// As in glslCanvas, u_tex0Resolution is the size of u_tex0's texture.
std::optional<std::string> samplerMeasuredBy(std::string_view uniform) {
  constexpr std::string_view kSuffix = "Resolution";
  if (!uniform.ends_with(kSuffix)) return std::nullopt;
  return std::string(uniform.substr(0, uniform.size() - kSuffix.size()));
}

/// Shadertoy's inputs, also under the names that glslCanvas and GLSL Sandbox give them. There are
/// none for any other uniform.
Numbers standardInput(std::string_view name, pixel::Size picture, const frame::FrameTime& time,
                      const Textures& textures) {
  if (name == "iResolution" || name == "u_resolution" || name == "resolution" ||
      name == "rb_picture") {
    return resolutionOf(picture);
  }
  if (name == "iTime" || name == "u_time" || name == "time") return {time.seconds()};
  if (name == "iFrame") return {static_cast<double>(static_cast<std::int32_t>(time.number))};
  if (name == "iTimeDelta") return {1 / time.fps};
  if (name == "iFrameRate") return {time.fps};
  if (name == "iDate") return {2000, 0, 1, time.seconds()};
  if (name == "iMouse" || name == "u_mouse")
    return {time.interaction.mouse.begin(), time.interaction.mouse.end()};
  if (name == "mouse")
    return {time.interaction.mouse[0] / picture.width, time.interaction.mouse[1] / picture.height};
  if (name == "iSampleRate") return {44100};
  if (const auto sampler = samplerMeasuredBy(name)) {
    const auto texture = textures.find(*sampler);
    if (texture != textures.end()) return resolutionOf(texture->second.size);
  }
  if (name == "iChannelTime") return Numbers(kChannels);
  Numbers sizes;
  for (int i = 0; name == "iChannelResolution" && i < kChannels; ++i) {
    const auto channel = textures.find(fmt::format("iChannel{}", i));
    const Numbers size =
        channel == textures.end() ? Numbers(3) : resolutionOf(channel->second.size);
    sizes.insert(sizes.end(), size.begin(), size.end());
  }
  return sizes;
}

class ShaderContent final : public Content {
 public:
  ShaderContent(ShaderSource source, UserProgram program, std::vector<frame::Uniform> uniforms,
                Textures textures, Warnings warnings)
      : Content(std::move(warnings)),
        source_(std::move(source)),
        program_(std::move(program)),
        uniforms_(std::move(uniforms)),
        textures_(std::move(textures)) {
    // One triangle that covers the viewport has no diagonal along which pixels are shaded twice.
    constexpr std::array<float, 6> kCorners{-1, -1, 3, -1, -1, 3};
    glNamedBufferStorage(corners_.name(), sizeof kCorners, kCorners.data(), 0);
    glVertexArrayVertexBuffer(triangle_.name(), 0, corners_.name(), 0, 2 * sizeof(float));
    glVertexArrayAttribFormat(triangle_.name(), 0, 2, GL_FLOAT, GL_FALSE, 0);
    glEnableVertexArrayAttrib(triangle_.name(), 0);
  }

  /// Matches the user's uniforms and textures with the program's.
  Result<> findInputs() {
    inputs_ = {};
    for (const frame::Uniform& uniform : uniforms_) {
      RB_TRY(within(source_.name(), program_.add(uniform, inputs_)));
    }
    for (const auto& [sampler, texture] : textures_) {
      RB_TRY(within(source_.name(), program_.add(sampler, texture, inputs_)));
    }
    return {};
  }

  void warnOfInputs() {
    const std::string& file = source_.name();
    const std::vector<std::string> samplers = program_.unsetSamplers(inputs_);
    for (const std::string& name : samplers) {
      warnings_.add(
          "{0}: the sampler \"{1}\" has no texture, so it reads black; give it one (--channel "
          "{1}=FILE)",
          file, name);
    }
    for (const std::string& name : program_.unsetUniforms(inputs_)) {
      if (name.starts_with("rb_") || !standardInput(name, {1, 1}, {}, textures_).empty() ||
          std::ranges::count(samplers, samplerMeasuredBy(name)) > 0) {
        continue;
      }
      warnings_.add(
          "{0}: nothing sets the uniform \"{1}\", so it is 0; give it a value (--uniform "
          "{1}=VALUE)",
          file, name);
    }
    if (const auto& name = program_.unfeedable()) {
      warnings_.add(
          "{}: nothing can set {:?}, so it is 0 or black; use 2D samplers, and plain uniforms of "
          "float, int, uint or bool types",
          file, *name);
    }
    const auto checkDeclared = [&](const std::string& name) {
      if (program_.declares(name)) return;
      warnings_.add(
          "{}: {:?} is not a uniform, so what was given for it is ignored; declare it as one", file,
          name);
    };
    for (const frame::Uniform& uniform : uniforms_) checkDeclared(uniform.name);
    for (const auto& [sampler, texture] : textures_) checkDeclared(sampler);
    source_.warnOfUnfedInputs(warnings_);
  }

  frame::ColorTraits colorTraits() const override {
    return {source_.isShadertoy() ? frame::Alpha::Unknown : frame::Alpha::Opacity};
  }

  void complete(frame::SurfaceSpec& spec) const override {
    if (source_.writesDepth() && !spec.depthStencil) {
      spec.depthStencil = pixel::InternalFormat::DEPTH24_STENCIL8;
    }
    if (!spec.colors.empty()) return;
    const bool window = spec.kind == pixel::FramebufferKind::Window;
    const int count = window ? std::min(program_.outputCount(), 1) : program_.outputCount();
    for (int i = 0; i < count; ++i) {
      spec.colors.push_back(defaultBufferOf(program_.output(i).value_or(Scalar::Float)));
    }
  }

  Result<> prepare(const pixel::FramebufferLayout& layout) override {
    if (source_.isShadertoy() && !layout.colors.empty() &&
        scalarOf(layout.colors[0]) != program_.output(0)) {
      program_ = RB_TRY(source_.build(warnings_, scalarOf(layout.colors[0])));
      RB_TRY(findInputs());
    }
    for (std::size_t i = 0; i < layout.colors.size(); ++i) {
      RB_TRY(within(source_.name(), program_.checkOutput(i, layout.colors[i])));
    }
    if (source_.probesLoops() && !layout.colors.empty() && RB_TRY(loopsAreCut(layout))) {
      warnings_.add(
          "{}: llvmpipe ends a pixel's loops after 65535 iterations in all, and this shader needs "
          "more; take fewer steps or samples, or use a GPU or Mesa 25",
          source_.name());
    }
    return {};
  }

  Result<> draw(gpu::Framebuffer& target, frame::FrameTime time) override {
    // A shader may discard pixels or leave attachments out.
    target.clear({.color = std::array<double, 4>{}, .depth = 1, .stencil = 0});
    return shade(target, time, false);
  }

  bool animated() const override {
    return std::ranges::any_of(program_.uniforms(), [this](const Variable& uniform) {
      return standardInput(uniform.name, {1, 1}, {0}, textures_) !=
             standardInput(uniform.name, {1, 1}, {1}, textures_);
    });
  }

 private:
  Result<> shade(gpu::Framebuffer& target, const frame::FrameTime& time, bool probing) const {
    const pixel::FramebufferLayout& layout = target.layout();
    const gpu::ScopedCapability dither(GL_DITHER, false);
    const gpu::ScopedCapability depthTest(GL_DEPTH_TEST, source_.writesDepth());
    glDepthFunc(GL_ALWAYS);
    for (GLuint i = 0; i < pixel::kMaxColorAttachments; ++i) {
      if (!program_.output(i)) glColorMaski(i, GL_FALSE, GL_FALSE, GL_FALSE, GL_FALSE);
    }
    glUseProgram(program_.name());
    setStandardInputs(layout.size, time, probing);
    glBindVertexArray(triangle_.name());
    {
      const ScopedInputs inputs(inputs_);
      glDrawArrays(GL_TRIANGLES, 0, 3);
      if (layout.stereo && !layout.colors.empty() && !program_.output(1)) {
        glDrawBuffer(GL_COLOR_ATTACHMENT0 + static_cast<GLenum>(pixel::Attachment::BackRight));
        glDrawArrays(GL_TRIANGLES, 0, 3);
        target.bindForDrawing();
      }
    }

    glBindVertexArray(0);
    glUseProgram(0);
    glColorMask(GL_TRUE, GL_TRUE, GL_TRUE, GL_TRUE);
    glDepthFunc(GL_LESS);
    return gpu::checkGlError("drawing the shader");
  }

  /// Tries a grid of places in frame 0. With the surface's own formats, the driver can keep the
  /// code that it makes for this.
  Result<bool> loopsAreCut(pixel::FramebufferLayout layout) const {
    constexpr int kPlaces = 8;
    const pixel::Size picture = std::exchange(layout.size, {1, 1});
    gpu::Framebuffer probe = RB_TRY(gpu::Framebuffer::create(layout));
    const auto pixelNow = [&] {
      std::vector<std::byte> bytes(bytesPerPixel(layout.colors[0]));
      probe.download(pixel::Attachment::Color0, pixel::Rect::of(layout.size), bytes);
      return bytes;
    };
    probe.clear({.color = {{0.3, 0.7, 0.1, 0.6}}});
    const std::vector<std::byte> untouched = pixelNow();
    probe.bindForDrawing();
    for (int i = 0; i < kPlaces * kPlaces; ++i) {
      const auto middle = [](int side, int place) {
        return side * (2 * place + 1) / (2 * kPlaces);
      };
      const frame::Tile tile{picture, middle(picture.width, i % kPlaces),
                             middle(picture.height, i / kPlaces)};
      RB_TRY(shade(probe, {.tile = tile}, true));
    }
    return pixelNow() != untouched;
  }

  Numbers originOf(const frame::Tile& tile, pixel::Size size) const {
    const double y = tile.y;
    return {static_cast<double>(tile.x),
            source_.isUpperLeft() ? tile.picture.height - y - size.height : y};
  }

  /// Each is cut or padded to the type that the shader declared.
  void setStandardInputs(pixel::Size size, const frame::FrameTime& time, bool probing) const {
    const frame::Tile tile = time.tile.value_or(frame::Tile{size});
    for (const Variable& uniform : program_.uniforms()) {
      Numbers numbers = uniform.name == "rb_origin"
                            ? originOf(tile, size)
                            : standardInput(uniform.name, tile.picture, time, textures_);
      if (uniform.name == "rb_probe") numbers = {probing ? 2.0 : 0.0};
      if (numbers.empty() || uniform.type->isSampler()) continue;
      numbers.resize(uniform.elements * uniform.type->components());
      setUniform(uniform.location, *uniform.type, numbers);
    }
  }

  ShaderSource source_;
  UserProgram program_;
  std::vector<frame::Uniform> uniforms_;
  Textures textures_;
  Inputs inputs_;
  gpu::Buffer corners_ = gpu::Buffer::create();
  gpu::VertexArray triangle_ = gpu::VertexArray::create();
};

Result<Textures> loadTextures(const std::vector<frame::TextureSpec>& specs, const Files& files,
                              Warnings& warnings) {
  if (specs.size() > kMaxShaderTextures) {
    return fail(ErrorCode::OverLimit, "a shader may have {} textures, not {}; use fewer",
                kMaxShaderTextures, specs.size());
  }
  Textures textures;
  std::uint64_t bytesLeft = kMaxResourceBytes;
  for (const frame::TextureSpec& spec : specs) {
    if (textures.contains(spec.name)) {
      return fail(ErrorCode::BadInput, "the sampler {:?} has two textures; give it one", spec.name);
    }
    textures.emplace(spec.name, RB_TRY(within(fmt::format("texture {:?}", spec.name),
                                              Texture::load(spec, files, bytesLeft, warnings))));
  }
  return textures;
}

}  // namespace

Result<std::unique_ptr<Content>> loadShader(const std::string& name,
                                            std::span<const std::byte> file,
                                            const frame::ContentSpec& spec, const Files& files) {
  GlslFile glsl = RB_TRY(GlslFile::read(name, file));
  if (glsl.text.find("main") == std::string::npos) {
    return fail(ErrorCode::BadInput, "{}: a fragment shader needs a function main or mainImage",
                name);
  }
  ShaderSource source(std::move(glsl));
  Warnings warnings;
  UserProgram program = RB_TRY(source.build(warnings));
  Textures textures = RB_TRY(within(name, loadTextures(spec.textures, files, warnings)));
  auto content =
      std::make_unique<ShaderContent>(std::move(source), std::move(program), spec.uniforms,
                                      std::move(textures), std::move(warnings));
  RB_TRY(content->findInputs());
  content->warnOfInputs();
  return content;
}

}  // namespace readback::content
