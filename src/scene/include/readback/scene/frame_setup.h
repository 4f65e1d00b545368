#pragma once

#include <vector>

#include "readback/scene/camera.h"
#include "readback/scene/node_names.h"

namespace readback::scene {

enum class DepthOrder : std::uint8_t {
  Window,  ///< GL's own: 0 at the near plane and 1 at the far plane.
  /// 1 minus that. Floats are densest near 0, just where perspective crowds all distant things.
  Reversed,
};

/// All that is needed to draw one view of a frame: the pose, the view, and the sorted instances.
struct FrameSetup {
  /// For a surface that shows a tile of the view.
  FrameSetup(const Scene& scene, std::shared_ptr<const Pose> posed, const View& seen,
             const frame::Tile& part, pixel::Size size);

  glm::dmat4 projection(DepthOrder order) const;
  /// The instances that have transmission, or those that have none.
  std::vector<Instance> withTransmission(const Scene& scene, bool transmits) const;
  /// The pixels of the surface that these may reach.
  pixel::Rect cover(std::span<const Instance> instances) const;
  pixel::Rect cover(const Box& inWorld) const;

  std::shared_ptr<const Pose> pose;
  View view;
  frame::Tile tile;
  pixel::Size surface;
  pixel::Rect viewport;
  glm::dmat4 crop{1};  ///< From the picture's clip space to the viewport's.
  /// Without those that lie beside the surface.
  std::vector<Instance> opaque;
  std::vector<Instance> glass;    ///< Those with transmission, unless they are blended.
  std::vector<Instance> blended;  ///< The farthest first.
  /// How many times coarser window depth is at the scene's far end than at the near plane, for
  /// their distances. It is the same for every tile.
  double depthRatio = 1;

 private:
  void sortInstances(const Scene& scene);
  pixel::Rect pixelsOf(const Box& outline) const;

  /// How many pixels points and lines reach beyond their vertices.
  double reach_;
  glm::dmat4 toSurface_{1};  ///< From the view to the clip space of the surface and that reach.
};

Result<FrameSetup> setUpFrame(const Scene& scene, CameraRig& rig, NodeNames& names,
                              const frame::FrameTime& time, pixel::Size surface);

}  // namespace readback::scene
