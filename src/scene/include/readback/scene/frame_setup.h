#pragma once

#include <vector>

#include "readback/scene/camera.h"

namespace readback::scene {

enum class DepthOrder : std::uint8_t {
  Window,  ///< GL's own: 0 at the near plane and 1 at the far plane.
  /// 1 minus that. Floats are densest near 0, just where perspective crowds all distant things.
  Reversed,
};

/// All that is needed to draw one frame: the pose, the view, and the sorted instances.
struct FrameSetup {
  Pose pose;
  View view;
  pixel::Rect viewport;
  glm::dmat4 crop{1};  ///< From the picture's clip space to the viewport's.
  /// Without those that lie beside the surface.
  std::vector<Instance> opaque;
  std::vector<Instance> blended;  ///< The farthest first.
  /// No instance reaches the surface outside this.
  pixel::Rect covered;
  /// How many times coarser window depth is at the scene's far end than at the near plane, for
  /// their distances. It is the same for every tile.
  double depthRatio = 1;

  glm::dmat4 projection(DepthOrder order) const;
};

Result<FrameSetup> setUpFrame(const Scene& scene, CameraRig& rig, const frame::FrameTime& time,
                              pixel::Size surface);

}  // namespace readback::scene
