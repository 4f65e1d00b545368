#pragma once

#include <vector>

#include "readback/scene/scene.h"

namespace readback::scene {

/// The scene at one instant. Both lists are indexed by node.
struct Pose {
  std::vector<NodeState> states;
  /// In doubles, so that a model far from the origin keeps its detail.
  std::vector<glm::dmat4> world;
};

/// Each animation that plays loops with its own duration, or holds its last pose.
Pose poseAt(const Scene& scene, double seconds);

/// A primitive as a node shows it in some pose.
struct Instance {
  int node = 0;
  const Primitive* primitive = nullptr;
  glm::dmat4 world{1};        ///< Places the result of `deform`.
  bool staysInBounds = true;  ///< Whether no skin or morph target moves it.
};

/// In the order of the nodes.
std::vector<Instance> instancesOf(const Scene& scene, const Pose& pose);

/// The primitive's attributes after morphing and skinning. Those that neither changes are the
/// primitive's own, not copies.
Attributes deform(const Scene& scene, const Pose& pose, const Instance& instance);

}  // namespace readback::scene
