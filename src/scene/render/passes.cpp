#include "readback/scene/passes.h"

#include <algorithm>
#include <cmath>

#include "readback/gpu/context.h"
#include "readback/gpu/program.h"
#include "readback/pixel/formats.h"

namespace readback::scene {
namespace {

using frame::Pass;
using pixel::Attachment;

constexpr char kWindowDepthVertex[] =
#include "window_depth.vert.inc"
    ;
constexpr char kWindowDepthFragment[] =
#include "window_depth.frag.inc"
    ;

constexpr double kGrey = 48.0 / 255;
constexpr std::array kDefaultBackground{kGrey, kGrey, kGrey, 1.0};
constexpr std::array kColorPass{Pass::Color};
constexpr std::array kGeometryPasses{Pass::Depth, Pass::Normal, Pass::Label};
/// The surface's own depth buffer is used as long as it can resolve this relative difference in
/// depth.
constexpr double kDepthResolution = 1e-4;

constexpr GLint outputOf(Pass pass) { return static_cast<GLint>(pass); }

glm::vec4 premultiplied(const std::array<double, 4>& srgb, bool linear) {
  glm::dvec4 color(srgb[3]);
  for (int i = 0; i < 3; ++i) {
    const double c = srgb[i];
    const double decoded = c <= 0.04045 ? c / 12.92 : std::pow((c + 0.055) / 1.055, 2.4);
    color[i] *= linear ? decoded : c;
  }
  return color;
}

/// Drawing straight into the surface's depth buffer saves converting ours afterwards.
DepthOrder depthOrderFor(const pixel::FramebufferLayout& layout, const FrameSetup& setup) {
  if (!layout.depthStencil) return DepthOrder::Reversed;
  // Just below 1, a float has 24 bits too.
  const int bits = layout.depthStencil == pixel::InternalFormat::DEPTH_COMPONENT16 ? 16 : 24;
  return std::ldexp(setup.depthRatio, -bits) <= kDepthResolution ? DepthOrder::Window
                                                                 : DepthOrder::Reversed;
}

void clearWindowDepth() { glClearBufferfi(GL_DEPTH_STENCIL, 0, 1, 0); }

}  // namespace

Result<Passes> Passes::create(const Scene& scene, Resources& resources,
                              const frame::SceneOptions& options,
                              const pixel::FramebufferLayout& layout) {
  Passes result;
  std::vector<Pass>& passes = result.passes_ = options.passes;
  if (passes.empty() && !layout.colors.empty()) passes = {Pass::Color};
  const auto color = std::ranges::find(passes, Pass::Color);
  const bool hasColor = color != passes.end();
  if (hasColor) {
    const bool linear =
        pixel::numericOf(layout.colors[color - passes.begin()]) == pixel::Numeric::Float;
    result.background_ = premultiplied(options.background.value_or(kDefaultBackground), linear);
    result.color_ = RB_TRY(
        Renderer::create(scene, resources, {Renderer::Output::Color, !linear, layout.samples}));
  }
  // A surface without any colour buffer gets its depth this way too.
  if (!hasColor || passes.size() > 1) {
    const auto output = std::ranges::count(passes, Pass::Normal) > 0
                            ? Renderer::Output::GeometryWithNormals
                            : Renderer::Output::Geometry;
    result.geometry_ = RB_TRY(Renderer::create(scene, resources, {output}));
  }
  return result;
}

Result<> Passes::draw(gpu::Framebuffer& target, const FrameSetup& setup) {
  const pixel::FramebufferLayout& layout = target.layout();
  if (layout.colors.size() > passes_.size()) target.clear({.color = std::array<double, 4>{}});
  const gpu::ScopedCapability dither(GL_DITHER, false);
  if (color_) RB_TRY(drawColor(target, setup));
  if (geometry_) RB_TRY(drawGeometry(target, setup));
  if (layout.stereo && !passes_.empty()) target.copy(Attachment::BackLeft, Attachment::BackRight);
  return {};
}

Result<> Passes::drawColor(gpu::Framebuffer& target, const FrameSetup& setup) {
  const pixel::FramebufferLayout& layout = target.layout();
  const DepthOrder order = depthOrderFor(layout, setup);
  const gpu::FramebufferObject framebuffer = bind(target, kColorPass, true);
  const ReversedDepth* reversed = nullptr;
  if (order == DepthOrder::Reversed) {
    reversed = RB_TRY(attachReversedDepth(layout.size, layout.samples));
  } else {
    target.lend(Attachment::DepthStencil, framebuffer, true);
    clearWindowDepth();
  }
  glClearBufferfv(GL_COLOR, outputOf(Pass::Color), &background_.r);
  color_->draw(setup.opaque, setup, order);
  {
    // Straight alpha comes out of the shader, and premultiplied colour builds up in the buffer.
    const gpu::ScopedCapability blend(GL_BLEND, true);
    glBlendFuncSeparate(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA, GL_ONE, GL_ONE_MINUS_SRC_ALPHA);
    glDepthMask(GL_FALSE);
    color_->draw(setup.blended, setup, order);
    glDepthMask(GL_TRUE);
    glBlendFunc(GL_ONE, GL_ZERO);
  }
  if (reversed) storeWindowDepth(*reversed, target);
  const auto attachment = std::ranges::find(passes_, Pass::Color) - passes_.begin();
  target.confine(static_cast<Attachment>(attachment), setup.covered,
                 {background_.r, background_.g, background_.b, background_.a});
  return {};
}

Result<> Passes::drawGeometry(gpu::Framebuffer& target, const FrameSetup& setup) {
  const gpu::FramebufferObject framebuffer = bind(target, kGeometryPasses, false);
  const ReversedDepth* reversed = RB_TRY(attachReversedDepth(target.layout().size, 0));
  const glm::vec4 nowhere(std::numeric_limits<float>::infinity());
  const glm::vec4 noNormal(0);
  const glm::uvec4 noLabel(0);
  glClearBufferfv(GL_COLOR, outputOf(Pass::Depth), &nowhere.x);
  glClearBufferfv(GL_COLOR, outputOf(Pass::Normal), &noNormal.x);
  glClearBufferuiv(GL_COLOR, outputOf(Pass::Label), &noLabel.x);
  geometry_->draw(setup.opaque, setup, DepthOrder::Reversed);
  if (!color_) {
    // Window depth is stored before blended surfaces are drawn, since they write none in the colour
    // pass either.
    storeWindowDepth(*reversed, target);
    glBindFramebuffer(GL_DRAW_FRAMEBUFFER, framebuffer.name());
  }
  geometry_->draw(setup.blended, setup, DepthOrder::Reversed);
  return {};
}

gpu::FramebufferObject Passes::bind(gpu::Framebuffer& target, std::span<const Pass> passes,
                                    bool multisampled) const {
  auto framebuffer = gpu::FramebufferObject::create();
  std::array<GLenum, frame::kPassNames.size()> buffers{};
  for (std::size_t i = 0; i < passes_.size(); ++i) {
    if (std::ranges::count(passes, passes_[i]) == 0) continue;
    target.lend(static_cast<Attachment>(i), framebuffer, multisampled);
    buffers[outputOf(passes_[i])] = GL_COLOR_ATTACHMENT0 + i;
  }
  glBindFramebuffer(GL_DRAW_FRAMEBUFFER, framebuffer.name());
  glDrawBuffers(outputOf(passes.back()) + 1, buffers.data());
  return framebuffer;
}

Result<const Passes::ReversedDepth*> Passes::attachReversedDepth(pixel::Size size, int samples) {
  if (!reversed_.contains(samples)) {
    const bool multisampled = samples > 0;
    auto texture = gpu::Texture::create(multisampled ? GL_TEXTURE_2D_MULTISAMPLE : GL_TEXTURE_2D);
    if (multisampled) {
      glTextureStorage2DMultisample(texture.name(), samples, GL_DEPTH_COMPONENT32F, size.width,
                                    size.height, GL_TRUE);
    } else {
      glTextureStorage2D(texture.name(), 1, GL_DEPTH_COMPONENT32F, size.width, size.height);
    }
    RB_TRY(gpu::checkGlError("allocating the model's depth buffer"));
    const std::string head =
        fmt::format("#version 450\n#define SAMPLER sampler2D{}\n", multisampled ? "MS" : "");
    auto program =
        RB_TRY(gpu::buildProgram(head + kWindowDepthVertex, head + kWindowDepthFragment));
    reversed_[samples] = {std::move(texture), std::move(program)};
  }
  const ReversedDepth& depth = reversed_[samples];
  const GLfloat farthest = 0;
  glFramebufferTexture(GL_DRAW_FRAMEBUFFER, GL_DEPTH_ATTACHMENT, depth.texture.name(), 0);
  glClearBufferfv(GL_DEPTH, 0, &farthest);
  return &depth;
}

void Passes::storeWindowDepth(const ReversedDepth& depth, gpu::Framebuffer& target) const {
  const pixel::FramebufferLayout& layout = target.layout();
  if (!layout.depthStencil) return;
  const auto framebuffer = gpu::FramebufferObject::create();
  target.lend(Attachment::DepthStencil, framebuffer, false);
  glBindFramebuffer(GL_DRAW_FRAMEBUFFER, framebuffer.name());
  clearWindowDepth();

  const gpu::ScopedCapability depthTest(GL_DEPTH_TEST, true);
  glViewport(0, 0, layout.size.width, layout.size.height);
  glUseProgram(depth.toWindow.name());
  glBindTextureUnit(0, depth.texture.name());
  glBindVertexArray(noVertices_.name());
  glDrawArrays(GL_TRIANGLES, 0, 3);
  glUseProgram(0);
  Resources::unbind();
}

}  // namespace readback::scene
