#include "pass.h"

#include <algorithm>
#include <array>

#include "readback/gpu/context.h"
#include "readback/gpu/program.h"
#include "readback/pixel/formats.h"

namespace readback::content {
namespace {

using Numbers = std::vector<double>;

constexpr int kChannels = 4;

/// For each face of a cube: the directions of s and t on it, and of its middle.
constexpr std::array<std::array<double, 9>, 6> kCubeFaces{{
    {0, 0, -1, 0, -1, 0, 1, 0, 0},
    {0, 0, 1, 0, -1, 0, -1, 0, 0},
    {1, 0, 0, 0, 0, 1, 0, 1, 0},
    {1, 0, 0, 0, 0, -1, 0, -1, 0},
    {1, 0, 0, 0, -1, 0, 0, 0, 1},
    {-1, 0, 0, 0, -1, 0, 0, 0, -1},
}};

Numbers resolutionOf(pixel::Size size) {
  return {static_cast<double>(size.width), static_cast<double>(size.height), 1};
}

/// As in glslCanvas, u_tex0Resolution is the size of u_tex0's texture.
std::optional<std::string> samplerMeasuredBy(std::string_view uniform) {
  constexpr std::string_view kSuffix = "Resolution";
  if (!uniform.ends_with(kSuffix)) return std::nullopt;
  return std::string(uniform.substr(0, uniform.size() - kSuffix.size()));
}

}  // namespace

ShaderPass::ShaderPass(ShaderSource source, UserProgram program,
                       std::vector<frame::Uniform> uniforms, std::map<std::string, Feed> feeds)
    : source_(std::move(source)),
      program_(std::move(program)),
      uniforms_(std::move(uniforms)),
      feeds_(std::move(feeds)) {
  // One triangle that covers the viewport has no diagonal along which pixels are shaded twice.
  constexpr std::array<float, 6> kCorners{-1, -1, 3, -1, -1, 3};
  glNamedBufferStorage(corners_.name(), sizeof kCorners, kCorners.data(), 0);
  glVertexArrayVertexBuffer(triangle_.name(), 0, corners_.name(), 0, 2 * sizeof(float));
  glVertexArrayAttribFormat(triangle_.name(), 0, 2, GL_FLOAT, GL_FALSE, 0);
  glEnableVertexArrayAttrib(triangle_.name(), 0);
}

/// Shadertoy's inputs, also under the names that glslCanvas and GLSL Sandbox give them. There are
/// none for any other uniform.
Numbers ShaderPass::standardInput(std::string_view name, pixel::Size picture,
                                  const frame::FrameTime& time) const {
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
    const auto texture = feeds_.find(*sampler);
    if (texture != feeds_.end()) return resolutionOf(texture->second.texture->size);
  }
  if (name == "iChannelTime") return Numbers(kChannels);
  Numbers sizes;
  for (int i = 0; name == "iChannelResolution" && i < kChannels; ++i) {
    const auto channel = feeds_.find(fmt::format("iChannel{}", i));
    const Numbers size =
        channel == feeds_.end() ? Numbers(3) : resolutionOf(channel->second.texture->size);
    sizes.insert(sizes.end(), size.begin(), size.end());
  }
  return sizes;
}

bool ShaderPass::animated() const {
  return std::ranges::any_of(program_.uniforms(), [this](const Variable& uniform) {
    return standardInput(uniform.name, {1, 1}, {0}) != standardInput(uniform.name, {1, 1}, {1});
  });
}

Result<Inputs> ShaderPass::findInputs() const {
  Inputs inputs;
  for (const frame::Uniform& uniform : uniforms_)
    RB_TRY(within(source_.name(), program_.add(uniform, inputs)));
  for (const auto& [sampler, feed] : feeds_)
    RB_TRY(
        within(source_.name(), program_.add(sampler, *feed.texture, inputs, feed.sampler.name())));
  return inputs;
}

void ShaderPass::warnOfInputs(const Inputs& inputs, Warnings& warnings) const {
  const std::string& file = source_.name();
  const std::vector<std::string> samplers = program_.unsetSamplers(inputs);
  for (const std::string& name : samplers) {
    warnings.add(
        "{0}: the sampler \"{1}\" has no texture, so it reads black; give it one (--channel "
        "{1}=FILE)",
        file, name);
  }
  for (const std::string& name : program_.unsetUniforms(inputs)) {
    if (name.starts_with("rb_") || !standardInput(name, {1, 1}, {}).empty() ||
        std::ranges::count(samplers, samplerMeasuredBy(name)) > 0) {
      continue;
    }
    warnings.add(
        "{0}: nothing sets the uniform \"{1}\", so it is 0; give it a value (--uniform "
        "{1}=VALUE)",
        file, name);
  }
  if (const auto& name = program_.unfeedable()) {
    warnings.add(
        "{}: nothing can set {:?}, so it is 0 or black; use 2D samplers, and plain uniforms of "
        "float, int, uint or bool types",
        file, *name);
  }
  source_.warnOfUnfedInputs(warnings);
}

Result<> ShaderPass::prepare(const pixel::FramebufferLayout& layout, Warnings& warnings) {
  if (source_.isShadertoy() && !layout.colors.empty() &&
      scalarOf(layout.colors[0]) != program_.output(0)) {
    program_ = RB_TRY(source_.build(warnings, scalarOf(layout.colors[0])));
  }
  for (std::size_t i = 0; i < layout.colors.size(); ++i) {
    RB_TRY(within(source_.name(), program_.checkOutput(i, layout.colors[i])));
  }
  if (source_.probesLoops() && !layout.colors.empty() && RB_TRY(loopsAreCut(layout))) {
    warnings.add(
        "{}: llvmpipe ends a pixel's loops after 65535 iterations in all, and this shader needs "
        "more; take fewer steps or samples, or use a GPU or Mesa 25",
        source_.name());
  }
  return {};
}

Result<> ShaderPass::draw(pixel::Size size, const frame::FrameTime& time, Extras extras) const {
  const Inputs inputs = RB_TRY(findInputs());
  const gpu::ScopedCapability dither(GL_DITHER, false);
  const gpu::ScopedCapability seamless(GL_TEXTURE_CUBE_MAP_SEAMLESS, true);
  const gpu::ScopedCapability depthTest(GL_DEPTH_TEST, source_.writesDepth());
  glDepthFunc(GL_ALWAYS);
  for (GLuint i = 0; i < pixel::kMaxColorAttachments; ++i) {
    if (!program_.output(i)) glColorMaski(i, GL_FALSE, GL_FALSE, GL_FALSE, GL_FALSE);
  }
  glUseProgram(program_.name());
  setStandardInputs(size, time, extras);
  glBindVertexArray(triangle_.name());
  {
    const ScopedInputs bound(inputs);
    glDrawArrays(GL_TRIANGLES, 0, 3);
  }
  glBindVertexArray(0);
  glUseProgram(0);
  glColorMask(GL_TRUE, GL_TRUE, GL_TRUE, GL_TRUE);
  glDepthFunc(GL_LESS);
  return gpu::checkGlError("drawing the shader");
}

/// Tries a grid of places in frame 0. With the surface's own formats, the driver can keep the
/// code that it makes for this.
Result<bool> ShaderPass::loopsAreCut(pixel::FramebufferLayout layout) const {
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
    const auto middle = [](int side, int place) { return side * (2 * place + 1) / (2 * kPlaces); };
    const frame::Tile tile{picture, middle(picture.width, i % kPlaces),
                           middle(picture.height, i / kPlaces)};
    RB_TRY(draw(layout.size, {.tile = tile}, {.probing = true}));
  }
  return pixelNow() != untouched;
}

/// Each is cut or padded to the type that the shader declared.
void ShaderPass::setStandardInputs(pixel::Size size, const frame::FrameTime& time,
                                   Extras extras) const {
  const frame::Tile tile = time.tile.value_or(frame::Tile{size});
  const double y = source_.isUpperLeft() ? tile.picture.height - tile.y - size.height : tile.y;
  for (const Variable& uniform : program_.uniforms()) {
    Numbers numbers = standardInput(uniform.name, tile.picture, time);
    if (uniform.name == "rb_origin") numbers = {static_cast<double>(tile.x), y};
    if (uniform.name == "rb_probe") numbers = {extras.probing ? 2.0 : 0.0};
    if (uniform.name == "rb_face")
      numbers.assign(kCubeFaces[extras.cubeFace].begin(), kCubeFaces[extras.cubeFace].end());
    if (numbers.empty() || uniform.type->isSampler()) continue;
    numbers.resize(uniform.elements * uniform.type->components());
    setUniform(uniform.location, *uniform.type, numbers);
  }
}

}  // namespace readback::content
