#pragma once

#include <optional>

#include "readback/base/result.h"
#include "readback/frame/content.h"
#include "readback/scene/pose.h"

namespace readback::scene {

/// The camera of one frame.
struct View {
  glm::dmat4 fromWorld{1};
  glm::dmat4 projection{1};
  bool orthographic = false;
  double znear = 0;

  bool operator==(const View&) const = default;
};

/// Of the scene over the course of its animations. An empty scene is a point.
Box boundsOf(const Scene& scene, const glm::dmat4& fromWorld = glm::dmat4(1));

/// Where a scene is seen from. What the options leave open comes from one of the scene's cameras,
/// or else from a fixed one that looks from the front, right and above, and keeps the model in the
/// picture throughout its animation.
class CameraRig {
 public:
  /// The scene must outlive it, and the options must have passed `checkOptions`.
  static Result<CameraRig> create(const Scene& scene, const frame::SceneOptions& options);

  /// Comes before `viewIn`. `aspect` is the picture's width over its height.
  void fit(double aspect);

  View viewIn(const Pose& pose, double seconds, const frame::Interaction& interaction = {});

 private:
  CameraRig(const Scene& scene, frame::SceneOptions options, std::optional<int> node);

  bool moved() const { return options_.eye || options_.target || options_.turntable; }
  /// `slope` is how far the model may reach sideways and upwards at a distance of 1.
  void frameTightly(const glm::dvec2& slope);
  void frameAroundTarget(const glm::dvec2& slope);
  glm::dmat4 fromWorld(const Pose& pose, double seconds) const;
  void findBounds();
  glm::dmat4 orbit(const glm::dmat4& fromWorld, const frame::Interaction& interaction) const;
  /// With `refit`, the near and far planes follow the model.
  Camera lensFor(const glm::dmat4& fromWorld, bool refit) const;

  const Scene* scene_;
  frame::SceneOptions options_;
  std::optional<int> node_;  ///< Carries the scene's own camera.
  Camera camera_;
  double aspect_ = 0;
  glm::dmat4 placement_{1};  ///< Of the framing camera.
  Box bounds_;               ///< Like the target, known only once the camera is moved.
  glm::dvec3 target_{0};
};

}  // namespace readback::scene
