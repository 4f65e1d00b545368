#include "readback/scene/passes.h"

#include <algorithm>
#include <cmath>

#include "color_pass.h"
#include "readback/gpu/context.h"
#include "readback/gpu/program.h"
#include "readback/pixel/formats.h"

namespace readback::scene {
namespace {

using frame::Pass;
using pixel::Attachment;

constexpr char kWindowDepthFragment[] =
#include "window_depth.frag.inc"
    ;

constexpr std::array kColorPass{Pass::Color};
constexpr std::array kGeometryPasses{Pass::Depth, Pass::Normal, Pass::Label};
/// The surface's own depth buffer is used as long as it can resolve this relative difference in
/// depth.
constexpr double kDepthResolution = 1e-4;

constexpr GLint outputOf(Pass pass) { return static_cast<GLint>(pass); }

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

Passes::Passes(const Scene& scene, Resources& resources, const Environment* environment,
               const frame::SceneOptions& options, const pixel::FramebufferLayout& layout,
               Warnings& warnings)
    : passes_(options.passes), renderer_(std::make_unique<Renderer>(scene, resources)) {
  if (passes_.empty() && !layout.colors.empty()) passes_ = {Pass::Color};
  const auto color = std::ranges::find(passes_, Pass::Color);
  if (color == passes_.end()) return;
  const bool linear =
      options.lighting == frame::Lighting::Flat ||
      pixel::numericOf(layout.colors[color - passes_.begin()]) == pixel::Numeric::Float;
  color_ = std::make_unique<ColorPass>(*renderer_, environment, options, linear, layout.samples,
                                       warnings);
}

Passes::~Passes() = default;

Result<> Passes::draw(gpu::Framebuffer& target, const FrameSetup& setup) {
  const pixel::FramebufferLayout& layout = target.layout();
  if (layout.colors.size() > passes_.size()) target.clear({.color = std::array<double, 4>{}});
  const gpu::ScopedCapability dither(GL_DITHER, false);
  if (color_) RB_TRY(drawColor(target, setup));
  // A surface without any colour buffer gets its depth this way too.
  if (!color_ || passes_.size() > 1) RB_TRY(drawGeometry(target, setup));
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
  const pixel::Rect covered = RB_TRY(color_->draw(framebuffer, setup, order));
  const glm::vec4 background = color_->background();
  if (reversed) storeWindowDepth(*reversed, target);
  const auto attachment = std::ranges::find(passes_, Pass::Color) - passes_.begin();
  target.confine(static_cast<Attachment>(attachment), covered,
                 {background.r, background.g, background.b, background.a});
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
  const Style style{std::ranges::count(passes_, Pass::Normal) > 0
                        ? Style::Output::GeometryWithNormals
                        : Style::Output::Geometry};
  RB_TRY(renderer_->draw(setup.opaque, setup, DepthOrder::Reversed, style));
  RB_TRY(renderer_->draw(setup.glass, setup, DepthOrder::Reversed, style));
  if (!color_) {
    // Window depth is stored before blended surfaces are drawn, since they write none in the colour
    // pass either.
    storeWindowDepth(*reversed, target);
    glBindFramebuffer(GL_DRAW_FRAMEBUFFER, framebuffer.name());
  }
  return renderer_->draw(setup.blended, setup, DepthOrder::Reversed, style);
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
    const std::string head = fmt::format("#define SAMPLER sampler2D{}\n", multisampled ? "MS" : "");
    auto program = RB_TRY(buildCoveringProgram({}, head + kWindowDepthFragment));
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
  drawCoveringTriangle();
  Resources::unbind();
}

}  // namespace readback::scene
