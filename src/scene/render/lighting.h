#pragma once

#include <vector>

#include "readback/scene/environment.h"
#include "renderer.h"
#include "shadow_maps.h"

namespace readback::scene {

/// The scene's own lights, in an environment or in dim surroundings. If there is neither, one light
/// follows the camera.
class Lighting {
 public:
  /// `forDisplay` turns down lights of real-world strength, which would leave only white. The
  /// environment may be null.
  Lighting(const Scene& scene, const Environment* environment, bool forDisplay, bool shadows,
           Warnings& warnings);

  /// What light.glsl needs to know when it is compiled.
  std::string defines() const;

  /// Draws the shadow maps, unless they are still right, and binds all that light.glsl reads.
  /// They cover `bounds`. `moved` is whether the pose differs from that of the last call.
  Result<> bind(Renderer& renderer, const FrameSetup& setup, const Box& bounds, bool moved);
  static void unbind();

  glm::dmat3 worldToEnvironment(const View& view) const;

 private:
  /// A light and its node; the one that follows the camera has none.
  struct Lamp {
    std::optional<int> node;
    Light light;
    std::optional<int> firstShadowMap;
  };

  void turnDown(const Scene& scene, Warnings& warnings);

  const Environment* environment_;
  std::vector<Lamp> lamps_;
  float surroundings_ = 1;
  std::optional<ShadowMaps> shadows_;
  gpu::Texture albedoTable_;
  std::array<gpu::Buffer, 3> blocks_{gpu::Buffer::create(), gpu::Buffer::create(),
                                     gpu::Buffer::create()};
};

}  // namespace readback::scene
