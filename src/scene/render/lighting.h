#pragma once

#include <vector>

#include "readback/scene/camera.h"

namespace readback::scene {

/// A light in view space, laid out as mesh.frag's block has it.
struct ShaderLight {
  glm::vec4 position;   ///< With w = 0, the direction towards the light.
  glm::vec4 intensity;  ///< In w, 1 / range².
  glm::vec4 axis;       ///< Of a spot's cone.
  glm::vec4 cone;       ///< In x and y, the scale and offset from a cosine to the falloff.
};

/// The scene's own lights in dim surroundings; if it has none, a studio with one light that follows
/// the camera.
class Lighting {
 public:
  /// `forDisplay` turns down lights of real-world strength, which would leave only white.
  Lighting(const Scene& scene, bool forDisplay);

  std::size_t count() const { return std::max<std::size_t>(lights_.size(), 1); }
  bool onlyDirectional() const;
  /// The lux that the lights gave before they were turned down, if they were.
  std::optional<double> dimmedFrom() const { return dimmedFrom_; }
  /// The brightness of the surroundings.
  float environment() const;
  std::vector<ShaderLight> lightsIn(const Pose& pose, const View& view) const;

 private:
  std::vector<std::pair<int, Light>> lights_;  ///< With their nodes.
  std::optional<double> dimmedFrom_;
};

}  // namespace readback::scene
