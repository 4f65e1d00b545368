#pragma once

#include <map>
#include <vector>

#include "readback/scene/scene.h"

namespace readback::scene {

/// The scene at one instant. The lists are indexed by node.
struct Pose {
  std::vector<NodeState> states;
  /// In doubles, so that a model far from the origin keeps its detail.
  std::vector<glm::dmat4> world;
  std::vector<bool> hidden;
  /// Around all that is drawn, if nodes were moved: they may then lie outside the scene's bounds.
  Box movedBounds;

  bool looksLike(const Pose& other) const {
    return states == other.states && world == other.world && hidden == other.hidden &&
           movedBounds.empty() == other.movedBounds.empty();
  }
};

/// What a frame does to one node.
struct Override {
  std::optional<glm::dmat4> transform;
  bool inWorld = false;
  bool hidden = false;
};

/// Each animation that plays loops with its own duration, or holds its last pose.
Pose poseAt(const Scene& scene, double seconds, const std::map<int, Override>& overrides = {});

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
