#include "color_pass.h"

#include <bit>

#include "readback/gpu/program.h"
#include "readback/scene/bounds.h"

namespace readback::scene {
namespace {

/// In a larger picture, what is seen through glass has fewer pixels than the rest.
constexpr std::int32_t kMaxBackdropSide = 4096;

std::optional<Box> shadowedBounds(const Scene& scene, const frame::SceneOptions& options) {
  if (!options.shadows.value_or(options.lighting == frame::Lighting::Studio)) return std::nullopt;
  return boundsOf(scene);
}

/// About the light that display.glsl's tone map turns into this premultiplied colour. White would
/// take endless light.
glm::vec4 beforeToneMap(const glm::vec4& color) {
  if (color.a == 0) return color;
  const glm::vec3 shown = glm::vec3(color) / color.a;
  const float peak = std::clamp(std::max({shown.r, shown.g, shown.b}), 0.76F, 0.94F);
  const glm::vec3 raised = glm::min(shown, peak) * ((0.24F * 0.24F / (1 - peak) + 0.52F) / peak);
  const float darkest = std::min({raised.r, raised.g, raised.b, 0.04F});
  return {(raised + 0.4F * std::sqrt(darkest) - darkest) * color.a, color.a};
}

gpu::Renderbuffer attachRenderbuffer(GLenum attachment, GLenum format, pixel::Size size,
                                     int samples) {
  auto buffer = gpu::Renderbuffer::create();
  glNamedRenderbufferStorageMultisample(buffer.name(), samples, format, size.width, size.height);
  glFramebufferRenderbuffer(GL_DRAW_FRAMEBUFFER, attachment, GL_RENDERBUFFER, buffer.name());
  return buffer;
}

/// Blends with these factors and writes no depth, until the end of the scope.
class ScopedBlending {
 public:
  ScopedBlending(GLenum source, GLenum destination, GLenum destinationAlpha) {
    glBlendFuncSeparate(source, destination, GL_ONE, destinationAlpha);
    glDepthMask(GL_FALSE);
  }
  ScopedBlending(const ScopedBlending&) = delete;
  ScopedBlending& operator=(const ScopedBlending&) = delete;
  ~ScopedBlending() {
    glDepthMask(GL_TRUE);
    glBlendFunc(GL_ONE, GL_ZERO);
  }

 private:
  gpu::ScopedCapability blend_{GL_BLEND, true};
};

}  // namespace

ColorPass::ColorPass(Renderer& renderer, const Environment* environment,
                     const frame::SceneOptions& options, bool linear, int samples,
                     Warnings& warnings)
    : renderer_(renderer),
      shadowed_(shadowedBounds(renderer.scene(), options)),
      lighting_(renderer.scene(), environment, !linear, shadowed_.has_value(), warnings),
      scenery_(options, environment, shadowed_.has_value()),
      style_{.lighting = lighting_.defines(),
             .exposure = static_cast<float>(options.exposure.value_or(1)),
             .toneMapped = options.toneMap ? options.toneMap == frame::ToneMap::Neutral
                                           : options.lighting == frame::Lighting::Studio && !linear,
             .encodeSrgb = !linear,
             .samples = samples} {}

Result<pixel::Rect> ColorPass::draw(const gpu::FramebufferObject& framebuffer,
                                    const FrameSetup& setup, DepthOrder order) {
  const bool moved = !drawnPose_ || !drawnPose_->looksLike(*setup.pose);
  const Box bounds = shadowed_.value_or(Box()).with(setup.pose->movedBounds);
  drawnPose_.reset();
  if (moved) {
    backdrop_.reset();
    RB_TRY(scenery_.update(renderer_, setup, bounds));
  }
  RB_TRY(lighting_.bind(renderer_, setup, bounds, moved));
  drawnPose_ = setup.pose;
  if (!setup.withTransmission(renderer_.scene(), true).empty()) {
    if (!backdrop_ || backdrop_->view != setup.view || backdrop_->picture != setup.tile.picture)
      RB_TRY(drawBackdrop(setup));
    glBindTextureUnit(kBackdropUnit, backdrop_->texture.name());
  }

  glBindFramebuffer(GL_DRAW_FRAMEBUFFER, framebuffer.name());
  glClearBufferfv(GL_COLOR, 0, glm::value_ptr(background()));
  pixel::Rect covered =
      RB_TRY(scenery_.draw(setup, style_, background(), lighting_.worldToEnvironment(setup.view)));
  RB_TRY(renderer_.draw(setup.opaque, setup, order, style_));
  RB_TRY(renderer_.draw(setup.glass, setup, order, style_));
  if (!setup.blended.empty()) RB_TRY(drawBlended(framebuffer, setup, order));
  Lighting::unbind();
  for (const auto* instances : {&setup.opaque, &setup.glass, &setup.blended})
    covered = pixel::bounds(covered, setup.cover(*instances));
  return covered;
}

Result<> ColorPass::drawBlended(const gpu::FramebufferObject& framebuffer, const FrameSetup& setup,
                                DepthOrder order) {
  const int count = RB_TRY(layers_.peel(renderer_, setup.blended, setup));
  Style style = style_;
  style.layered = count > 1;
  glBindFramebuffer(GL_DRAW_FRAMEBUFFER, framebuffer.name());
  // Straight alpha comes out of the shader, and premultiplied colour builds up in the buffer.
  const ScopedBlending blending(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA);
  for (int layer = count - 1; layer >= 0; --layer) {
    layers_.bind(layer, count);
    RB_TRY(renderer_.draw(setup.blended, setup, order, style));
  }
  return {};
}

/// The whole picture, without its nearest glass and the blended surfaces before that.
Result<> ColorPass::drawBackdrop(const FrameSetup& setup) {
  const auto [width, height] = setup.tile.picture;
  const std::int32_t divisor = (std::max(width, height) - 1) / kMaxBackdropSide + 1;
  const pixel::Size size{std::max(width / divisor, 1), std::max(height / divisor, 1)};
  const FrameSetup whole(renderer_.scene(), setup.pose, setup.view, {size}, size);
  std::vector<Instance> seeThrough = whole.glass;
  seeThrough.insert(seeThrough.end(), whole.blended.begin(), whole.blended.end());
  std::ranges::stable_sort(seeThrough, {}, [&](const Instance& each) {
    return (whole.view.fromWorld * each.world * glm::dvec4(each.primitive->bounds.center(), 1)).z;
  });
  const std::vector<Instance> glass = whole.withTransmission(renderer_.scene(), true);
  RB_TRY(backdropLayers_.findBound(renderer_, glass, whole, 0));

  const bool frosted = std::ranges::any_of(glass, [&](const Instance& each) {
    return renderer_.scene().materials[each.primitive->material].roughness > 0;
  });
  const int levels =
      frosted ? static_cast<int>(std::bit_width<unsigned>(std::max(size.width, size.height))) : 1;
  gpu::Texture texture = createTexture(GL_RGBA16F, size, GL_LINEAR, levels);
  const auto resolved = drawInto(texture, GL_COLOR_ATTACHMENT0);
  const auto sampled = gpu::FramebufferObject::create();
  gpu::Renderbuffer samples;
  if (style_.samples > 0) {
    glBindFramebuffer(GL_DRAW_FRAMEBUFFER, sampled.name());
    samples = attachRenderbuffer(GL_COLOR_ATTACHMENT0, GL_RGBA16F, size, style_.samples);
  }
  const gpu::Renderbuffer depth =
      attachRenderbuffer(GL_DEPTH_ATTACHMENT, GL_DEPTH_COMPONENT32F, size, style_.samples);

  Style style{.lighting = style_.lighting,
              .exposure = style_.exposure,
              .samples = style_.samples,
              .backdrop = true};
  const glm::vec4 color =
      style_.toneMapped ? beforeToneMap(scenery_.background(style)) : scenery_.background(style);
  glClearBufferfv(GL_COLOR, 0, glm::value_ptr(color));
  glClearBufferfi(GL_DEPTH_STENCIL, 0, 0, 0);
  RB_TRY(scenery_.draw(whole, style, color, lighting_.worldToEnvironment(whole.view)));
  RB_TRY(renderer_.draw(whole.opaque, whole, DepthOrder::Reversed, style));
  {
    const ScopedBlending blending(GL_ONE, GL_SRC1_COLOR, GL_SRC1_ALPHA);
    style.layered = true;
    backdropLayers_.bind(1, 2);
    RB_TRY(renderer_.draw(seeThrough, whole, DepthOrder::Reversed, style));
  }
  if (samples) {
    glBlitNamedFramebuffer(sampled.name(), resolved.name(), 0, 0, size.width, size.height, 0, 0,
                           size.width, size.height, GL_COLOR_BUFFER_BIT, GL_NEAREST);
  }
  if (frosted) glGenerateTextureMipmap(texture.name());
  backdrop_ = {setup.view, setup.tile.picture, std::move(texture)};
  return {};
}

}  // namespace readback::scene
