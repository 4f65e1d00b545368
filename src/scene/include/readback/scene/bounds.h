#pragma once

#include <functional>

#include "readback/scene/pose.h"

namespace readback::scene {

/// Visits points that enclose the scene over the course of its animations.
void forEachPoint(const Scene& scene, const glm::dmat4& fromWorld,
                  const std::function<void(const glm::dvec3&)>& visit);

/// Of the scene over the course of its animations. An empty scene is a point.
Box boundsOf(const Scene& scene, const glm::dmat4& fromWorld = glm::dmat4(1));

/// Of one pose. It is quick, and need not be tight.
Box boundsOf(const Scene& scene, const Pose& pose);

}  // namespace readback::scene
