#include "readback/scene/bounds.h"

namespace readback::scene {
namespace {

constexpr int kInstantsPerAnimation = 24;
/// Up to this many vertices are visited one by one; beyond it, bounding boxes stand in.
constexpr std::uint64_t kMaxVisitedVertices = std::uint64_t{1} << 23;

template <class Visit>
void visitPose(const Scene& scene, const Pose& pose, const glm::dmat4& fromWorld, bool exact,
               const Visit& visit) {
  for (const Instance& instance : instancesOf(scene, pose)) {
    const Primitive& primitive = *instance.primitive;
    const SharedArray positions = deform(scene, pose, instance)[kPosition];
    for (std::size_t copy = 0; copy < primitive.copies(); ++copy) {
      const glm::dmat4 matrix = fromWorld * instance.world * primitive.placement(copy);
      const auto place = [&](glm::dvec3 point) { visit(matrix * glm::dvec4(point, 1)); };
      if (exact || positions != primitive.attributes[kPosition]) {
        for (std::size_t i = 0, count = primitive.drawnVertices(); i < count; ++i)
          place(positions->vec3(primitive.vertex(i)));
      } else {
        for (int i = 0; i < 8; ++i) place(primitive.ownBounds.corner(i));
      }
    }
  }
}

}  // namespace

void forEachPoint(const Scene& scene, const glm::dmat4& fromWorld,
                  const std::function<void(const glm::dvec3&)>& visit) {
  double duration = 0;
  for (const int i : scene.playing) duration = std::max(duration, scene.animations[i].duration);
  const int instants = duration > 0 ? kInstantsPerAnimation + 1 : 1;
  const bool exact = scene.drawnVertices * instants <= kMaxVisitedVertices;
  for (int instant = 0; instant < instants; ++instant) {
    // The last instant falls just before the loop starts again.
    const Pose pose = poseAt(scene, duration * instant / (kInstantsPerAnimation + 1e-6));
    visitPose(scene, pose, fromWorld, exact, visit);
  }
}

Box boundsOf(const Scene& scene, const glm::dmat4& fromWorld) {
  Box bounds;
  forEachPoint(scene, fromWorld, [&](const glm::dvec3& point) { bounds.add(point); });
  if (bounds.empty()) bounds.add({});
  return bounds;
}

Box boundsOf(const Scene& scene, const Pose& pose) {
  Box bounds;
  visitPose(scene, pose, glm::dmat4(1), false, [&](const glm::dvec3& point) { bounds.add(point); });
  return bounds;
}

}  // namespace readback::scene
