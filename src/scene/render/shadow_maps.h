#pragma once

#include <vector>

#include "renderer.h"

namespace readback::scene {

/// What each light sees of a scene. It does not depend on the tile.
class ShadowMaps {
 public:
  struct Caster {
    Light light;
    glm::dmat4 placement{1};
    /// Whether it stands for a wide light.
    bool soft = false;
  };

  /// As light.glsl has it.
  struct Map {
    glm::mat4 fromView;
    glm::vec4 blur;
  };

  static int countFor(const Light& light) { return light.type == Light::Type::Point ? 6 : 1; }

  explicit ShadowMaps(int count);

  int count() const { return static_cast<int>(views_.size()); }
  const gpu::Texture& texture() const { return depths_; }

  /// Draws the maps whose light has moved, or all if the scene has. The casters take `count` maps.
  Result<> update(Renderer& renderer, const FrameSetup& setup, std::span<const Caster> casters,
                  const Box& bounds, bool moved);
  std::vector<Map> seenFrom(const View& view) const;

 private:
  View viewOf(const Caster& caster, const glm::dvec3& forward) const;
  Result<> draw(Renderer& renderer, const FrameSetup& setup, int index) const;

  Box bounds_;
  gpu::Texture depths_ = gpu::Texture::create(GL_TEXTURE_2D_ARRAY);
  std::vector<View> views_;
  std::vector<double> blurs_;  ///< In texels.
};

}  // namespace readback::scene
