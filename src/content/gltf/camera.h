#pragma once

#include <optional>

#include "readback/content/gltf/pose.h"

namespace readback::content::gltf {

/// The camera of one frame.
struct View {
  glm::dmat4 fromWorld{1};
  glm::dmat4 projection{1};
  bool orthographic = false;
};

/// Where a scene is seen from: its first camera, or else a fixed one that looks from the front,
/// right and above, and keeps the model in the picture throughout its animation.
class Viewpoint {
 public:
  /// `aspect` is the picture's width over its height.
  Viewpoint(const Scene& scene, double aspect);

  View viewIn(const Pose& pose) const;

 private:
  void frame(const Scene& scene);

  double aspect_;
  Camera camera_;
  std::optional<int> node_;  ///< Carries the scene's own camera.
  glm::dmat4 placement_{1};
};

}  // namespace readback::content::gltf
