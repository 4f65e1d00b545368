#include "shadow_maps.h"

#include <glm/gtc/matrix_transform.hpp>

#include <cmath>

#include "../limits.h"

namespace readback::scene {
namespace {

constexpr int kMapSize = 1024;
constexpr double kSharpBlur = 1.5;
constexpr double kSoftBlur = 4;
/// A little over 90°, so that the blur stays within a face.
constexpr double kFaceAngle = glm::radians(92.0);
constexpr double kWidestCone = glm::radians(160.0);

}  // namespace

ShadowMaps::ShadowMaps(int count) : views_(count), blurs_(count) {
  const GLuint name = depths_.name();
  glTextureStorage3D(name, 1, GL_DEPTH_COMPONENT32F, kMapSize, kMapSize, count);
  glTextureParameteri(name, GL_TEXTURE_MIN_FILTER, GL_LINEAR);
  glTextureParameteri(name, GL_TEXTURE_COMPARE_MODE, GL_COMPARE_REF_TO_TEXTURE);
  glTextureParameteri(name, GL_TEXTURE_WRAP_S, GL_CLAMP_TO_EDGE);
  glTextureParameteri(name, GL_TEXTURE_WRAP_T, GL_CLAMP_TO_EDGE);
}

View ShadowMaps::viewOf(const Caster& caster, const glm::dvec3& forward) const {
  const double radius = std::max(bounds_.radius() * 1.02, kMinDistance);
  const glm::dvec3 up = std::abs(forward.y) > 0.99 ? glm::dvec3(1, 0, 0) : glm::dvec3(0, 1, 0);
  const glm::dmat4 turn = glm::lookAt(glm::dvec3(0), forward, up);
  if (caster.light.type == Light::Type::Directional) {
    return {glm::translate(turn, -bounds_.center()),
            glm::ortho(-radius, radius, -radius, radius, -radius, radius), true};
  }
  const glm::dvec3 eye(caster.placement[3]);
  const double farthest = glm::distance(eye, bounds_.center()) + radius;
  const double nearest = std::max((farthest - 2 * radius) / 2, farthest / 1000);
  const double angle = caster.light.type == Light::Type::Point
                           ? kFaceAngle
                           : std::clamp(2.05 * caster.light.outerConeAngle, 0.01, kWidestCone);
  return {glm::translate(turn, -eye), glm::perspective(angle, 1.0, nearest, farthest), false,
          nearest};
}

Result<> ShadowMaps::update(Renderer& renderer, const FrameSetup& setup,
                            std::span<const Caster> casters, const Box& bounds, bool moved) {
  bounds_ = bounds;
  int index = 0;
  for (const Caster& caster : casters) {
    const int faces = countFor(caster.light);
    for (int face = 0; face < faces; ++face, ++index) {
      const glm::dvec3 forward =
          faces == 1 ? -caster.placement[2]
                     : renderer.scene().upright[face / 2] * (face % 2 == 0 ? 1.0 : -1.0);
      const View view = viewOf(caster, glm::normalize(forward));
      const View before = std::exchange(views_[index], view);
      blurs_[index] = caster.soft ? kSoftBlur : kSharpBlur;
      if (moved || before.fromWorld != view.fromWorld) RB_TRY(draw(renderer, setup, index));
    }
  }
  return {};
}

Result<> ShadowMaps::draw(Renderer& renderer, const FrameSetup& setup, int index) const {
  constexpr pixel::Size kSize{kMapSize, kMapSize};
  const FrameSetup seen(renderer.scene(), setup.pose, views_[index], {kSize}, kSize);
  const auto framebuffer = gpu::FramebufferObject::create();
  glNamedFramebufferTextureLayer(framebuffer.name(), GL_DEPTH_ATTACHMENT, depths_.name(), 0, index);
  glBindFramebuffer(GL_DRAW_FRAMEBUFFER, framebuffer.name());
  glDrawBuffer(GL_NONE);
  glClearBufferfi(GL_DEPTH_STENCIL, 0, 1, 0);
  // Glass lets the light through.
  return renderer.draw(seen.withTransmission(renderer.scene(), false), seen, DepthOrder::Window,
                       {Style::Output::Shadow});
}

std::vector<ShadowMaps::Map> ShadowMaps::seenFrom(const View& view) const {
  std::vector<Map> maps;
  for (int i = 0; i < count(); ++i) {
    const glm::dmat4& projection = views_[i].projection;
    // A tap also reads the texels around it.
    const double reach = 2 * (blurs_[i] + 1) / kMapSize / projection[0][0];
    maps.push_back({projection * views_[i].fromWorld * glm::inverse(view.fromWorld),
                    {blurs_[i] / kMapSize, reach, 0, 0}});
  }
  return maps;
}

}  // namespace readback::scene
