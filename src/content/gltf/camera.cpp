#include "readback/content/gltf/camera.h"

#include <glm/gtc/matrix_transform.hpp>

#include <algorithm>

namespace readback::content::gltf {
namespace {

constexpr double kAzimuth = glm::radians(35.0);
constexpr double kElevation = glm::radians(20.0);
/// Across the picture's shorter side.
constexpr double kFieldOfView = glm::radians(30.0);
/// How much of the picture's width or height the model takes.
constexpr double kFill = 0.86;
constexpr int kInstantsPerAnimation = 24;
/// Up to this many vertices are framed one by one; beyond it, bounding boxes stand in.
constexpr std::uint64_t kMaxFramedVertices = std::uint64_t{1} << 23;

/// Visits points that enclose the scene over the course of its animations.
template <class Visit>
void forEachPoint(const Scene& scene, const glm::dmat4& fromWorld, Visit visit) {
  double duration = 0;
  for (const Animation& a : scene.animations) duration = std::max(duration, a.duration);
  const int instants = duration > 0 ? kInstantsPerAnimation + 1 : 1;
  const bool exact = scene.drawnVertices * instants <= kMaxFramedVertices;
  for (int instant = 0; instant < instants; ++instant) {
    // The last instant falls just before the loop starts again.
    const Pose pose = poseAt(scene, duration * instant / (kInstantsPerAnimation + 1e-6));
    for (const Instance& instance : instancesOf(scene, pose)) {
      const Primitive& primitive = *instance.primitive;
      const glm::dmat4 matrix = fromWorld * instance.world;
      const auto place = [&](glm::dvec3 point) { visit(matrix * glm::dvec4(point, 1)); };
      const SharedArray positions = deform(scene, pose, instance)[kPosition];
      if (exact || positions != primitive.attributes[kPosition]) {
        for (std::size_t i = 0, count = primitive.drawnVertices(); i < count; ++i) {
          place(positions->vec3(primitive.vertex(i)));
        }
        continue;
      }
      for (int corner = 0; corner < 8; ++corner) {
        place(glm::mix(primitive.bounds.low, primitive.bounds.high,
                       glm::bvec3(corner & 1, corner & 2, corner & 4)));
      }
    }
  }
}

/// A camera that was made for another shape of picture sees more, rather than less or stretched.
glm::dmat4 projectionOf(const Camera& camera, double aspect) {
  const double top = camera.halfHeight * std::max(camera.aspectRatio / aspect, 1.0);
  const double right = top * aspect;
  if (camera.orthographic) return glm::ortho(-right, right, -top, top, camera.znear, camera.zfar);
  const double yfov = 2 * std::atan(top);
  return camera.zfar == 0 ? glm::infinitePerspective(yfov, aspect, camera.znear)
                          : glm::perspective(yfov, aspect, camera.znear, camera.zfar);
}

}  // namespace

Viewpoint::Viewpoint(const Scene& scene, double aspect) : aspect_(aspect) {
  for (int i = 0; i < std::ssize(scene.nodes); ++i) {
    const std::optional<int> camera = scene.nodes[i].camera;
    if (camera && (!node_ || camera < scene.nodes[*node_].camera)) node_ = i;
  }
  if (node_) {
    camera_ = scene.cameras[*scene.nodes[*node_].camera];
  } else {
    frame(scene);
  }
}

void Viewpoint::frame(const Scene& scene) {
  const glm::dmat4 turn = glm::rotate(glm::rotate(glm::dmat4(1), kAzimuth, glm::dvec3(0, 1, 0)),
                                      -kElevation, glm::dvec3(1, 0, 0));
  camera_.halfHeight = std::tan(kFieldOfView / 2) / std::min(aspect_, 1.0);
  const glm::dvec2 slope = kFill * camera_.halfHeight * glm::dvec2(aspect_, 1);

  // An eye at e sees p if |p.x - e.x| <= slope.x (e.z - p.z), and likewise in y. So each side of
  // the frustum bounds one linear function of p, and the nearest eye follows from their extremes.
  Box plus;
  Box minus;
  forEachPoint(scene, glm::transpose(turn), [&](const glm::dvec3& point) {
    const glm::dvec3 shear(slope * point.z, 0);
    plus.add(point + shear);
    minus.add(point - shear);
  });
  if (plus.empty()) {
    plus.add({});
    minus.add({});
  }
  const glm::dvec2 high(plus.high);
  const glm::dvec2 low(minus.low);
  const glm::dvec2 fits = (high - low) / (2.0 * slope);
  const double nearest = plus.high.z;
  const double farthest = plus.low.z;
  double z = std::max({fits.x, fits.y, nearest + (nearest - farthest) / 20});
  if (z <= nearest) z = nearest + 1;  // The scene is a single point.

  placement_ = glm::translate(turn, glm::dvec3((high + low) / 2.0, z));
  // With room for what moves further between the instants that were looked at.
  camera_.znear = (z - nearest) / 2;
  camera_.zfar = (z - farthest) * 2;
}

View Viewpoint::viewIn(const Pose& pose) const {
  const glm::dmat4& placement = node_ ? pose.world[*node_] : placement_;
  // glTF ignores a camera's scale.
  const glm::dvec3 back = glm::normalize(glm::dvec3(placement[2]));
  glm::dmat4 fromWorld = glm::lookAt(glm::dvec3(0), -back, glm::dvec3(placement[1]));
  fromWorld = glm::translate(fromWorld, -glm::dvec3(placement[3]));
  return {fromWorld, projectionOf(camera_, aspect_), camera_.orthographic};
}

}  // namespace readback::content::gltf
