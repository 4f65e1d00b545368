#pragma once

#include <memory>
#include <optional>

#include "readback/base/result.h"
#include "readback/frame/content.h"
#include "readback/scene/pose.h"
#include "readback/scene/view.h"

namespace readback::scene {

/// Where a scene is seen from. What the options leave open comes from one of the scene's cameras,
/// or else from a fixed one that looks from the front, right and above, and keeps the model in the
/// picture throughout its animation.
class CameraRig {
 public:
  /// The scene must outlive it, and the options must have passed `checkOptions`.
  static Result<CameraRig> create(const Scene& scene, const frame::SceneOptions& options);

  /// With the frame's own camera, if it has one.
  Result<View> viewIn(const Pose& pose, const frame::FrameTime& time, pixel::Size picture);

 private:
  CameraRig(const Scene& scene, frame::Camera given, std::optional<double> turntable,
            std::shared_ptr<Box> bounds);
  Result<> mount();
  Result<> checkAim() const;

  bool moved() const;
  void findBounds();
  void fit(pixel::Size picture);
  /// `slope` is how far the model may reach sideways and upwards at a distance of 1.
  void frameTightly(const glm::dvec2& slope);
  void frameAroundTarget(const glm::dvec2& slope);
  View ownView(const Pose& pose, const frame::FrameTime& time, pixel::Size picture);
  glm::dmat4 fromWorld(const Pose& pose, double seconds) const;
  glm::dmat4 orbit(const glm::dmat4& fromWorld, const frame::Interaction& interaction) const;
  /// The near and far planes follow the `enclosed` box, if there is one.
  Camera lensFor(const glm::dmat4& fromWorld, const std::optional<Box>& enclosed) const;

  const Scene* scene_;
  frame::Camera given_;
  frame::Camera wanted_;  ///< The same in OpenGL's convention.
  std::optional<double> turntable_;
  std::optional<int> node_;  ///< Carries the scene's own camera.
  Camera camera_;
  pixel::Size picture_;
  glm::dmat4 level_{1};      ///< Turns +y into the up vector.
  glm::dmat4 placement_{1};  ///< Of the given pose, or of the framing camera.
  /// Like the target, known only once the camera is moved. The rigs of frames share it.
  std::shared_ptr<Box> bounds_;
  glm::dvec3 target_{0};
  /// For the last frame that had a camera of its own.
  std::unique_ptr<CameraRig> ofFrame_;
};

}  // namespace readback::scene
