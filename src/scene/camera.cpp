#include "readback/scene/camera.h"

#include <glm/gtc/matrix_transform.hpp>

#include <algorithm>
#include <numbers>

#include "limits.h"
#include "readback/scene/options.h"

namespace readback::scene {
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
/// For an eye inside the model: this many metres, or less in a small model.
constexpr double kInsideNearPlane = 0.01;
constexpr double kInsideDepthRatio = 1000;

constexpr glm::dvec3 kUp(0, 1, 0);

/// Visits points that enclose the scene over the course of its animations.
template <class Visit>
void forEachPoint(const Scene& scene, const glm::dmat4& fromWorld, Visit visit) {
  double duration = 0;
  for (const int i : scene.playing) duration = std::max(duration, scene.animations[i].duration);
  const int instants = duration > 0 ? kInstantsPerAnimation + 1 : 1;
  const bool exact = scene.drawnVertices * instants <= kMaxFramedVertices;
  for (int instant = 0; instant < instants; ++instant) {
    // The last instant falls just before the loop starts again.
    const Pose pose = poseAt(scene, duration * instant / (kInstantsPerAnimation + 1e-6));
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
}

/// If the camera's aspect ratio differs from the picture's, the view is widened, never cropped or
/// stretched.
glm::dmat4 projectionOf(const Camera& camera, double aspect) {
  const double top = camera.halfHeight * std::max(camera.aspectRatio / aspect, 1.0);
  const double right = top * aspect;
  if (camera.orthographic) return glm::ortho(-right, right, -top, top, camera.znear, camera.zfar);
  const double yfov = 2 * std::atan(top);
  return camera.zfar == 0 ? glm::infinitePerspective(yfov, aspect, camera.znear)
                          : glm::perspective(yfov, aspect, camera.znear, camera.zfar);
}

/// Options give points in the file's own axes.
glm::dvec3 pointOf(const Scene& scene, const std::array<double, 3>& xyz) {
  return scene.upright * glm::dvec4(xyz[0], xyz[1], xyz[2], 1);
}

bool coincide(const glm::dvec3& a, const glm::dvec3& b) {
  return glm::distance(a, b) < kMinDistance;
}

/// The direction that the framing camera looks from.
glm::dmat4 framingTurn() {
  return glm::rotate(glm::rotate(glm::dmat4(1), kAzimuth, kUp), -kElevation, glm::dvec3(1, 0, 0));
}

glm::dmat4 viewFrom(const glm::dvec3& eye, const glm::dvec3& forward, const glm::dvec3& up) {
  return glm::translate(glm::lookAt(glm::dvec3(0), forward, up), -eye);
}

/// Straight down or up is seen as by a camera that came over from the front: +x stays on the right.
glm::dvec3 upFor(const glm::dvec3& forward) {
  const bool vertical = std::hypot(forward.x, forward.z) < 1e-9 * std::abs(forward.y);
  return vertical ? glm::dvec3(0, 0, glm::sign(forward.y)) : kUp;
}

/// Keeps an eye that fits the model into the picture from being inside it.
double clearOf(double z, double nearest, double farthest) {
  z = std::max(z, nearest + (nearest - farthest) / 20);
  return z > nearest ? z : nearest + 1;  // The scene may be a single point.
}

}  // namespace

Box boundsOf(const Scene& scene, const glm::dmat4& fromWorld) {
  Box bounds;
  forEachPoint(scene, fromWorld, [&](const glm::dvec3& point) { bounds.add(point); });
  if (bounds.empty()) bounds.add({});
  return bounds;
}

Result<CameraRig> CameraRig::create(const Scene& scene, const frame::SceneOptions& options) {
  CameraRig rig(scene, options, RB_TRY(findCamera(scene, options.camera)));
  if (options.eye && coincide(pointOf(scene, *options.eye), rig.target_)) {
    return fail(ErrorCode::BadInput, "the eye is at {}, so it looks nowhere; move it or the target",
                options.target ? "the target" : "the model's middle, which is the default target");
  }
  if (rig.node_ && options.target && !options.eye &&
      coincide(poseAt(scene, 0).world[*rig.node_][3], rig.target_)) {
    return fail(
        ErrorCode::BadInput,
        "the model's camera is at the target, so it looks nowhere; give an eye or another target");
  }
  return rig;
}

CameraRig::CameraRig(const Scene& scene, frame::SceneOptions options, std::optional<int> node)
    : scene_(&scene), options_(std::move(options)), node_(node) {
  if (node_) camera_ = scene.cameras[*scene.nodes[*node_].camera];
  if (options_.fov) {
    // An orthographic camera may have its near plane at 0, which a perspective one cannot.
    if (camera_.znear <= 0) camera_.znear = std::min(kInsideNearPlane, camera_.zfar / 2);
    camera_.orthographic = false;
    camera_.halfHeight = std::tan(glm::radians(*options_.fov) / 2);
    camera_.aspectRatio = 0;
  }
  if (moved()) findBounds();
}

void CameraRig::findBounds() {
  if (!bounds_.empty()) return;
  bounds_ = boundsOf(*scene_);
  target_ = options_.target ? pointOf(*scene_, *options_.target) : bounds_.center();
}

void CameraRig::fit(double aspect) {
  if (std::exchange(aspect_, aspect) == aspect || node_) return;
  if (!options_.fov) camera_.halfHeight = std::tan(kFieldOfView / 2) / std::min(aspect, 1.0);
  if (options_.eye) return;
  const glm::dvec2 slope = kFill * camera_.halfHeight * glm::dvec2(aspect, 1);
  if (moved()) {
    frameAroundTarget(slope);
  } else {
    frameTightly(slope);
  }
}

void CameraRig::frameTightly(const glm::dvec2& slope) {
  // An eye at e sees p if |p.x - e.x| <= slope.x (e.z - p.z), and likewise in y. So each side of
  // the frustum bounds one linear function of p, and the nearest eye follows from their extremes.
  Box plus;
  Box minus;
  forEachPoint(*scene_, glm::transpose(framingTurn()), [&](const glm::dvec3& point) {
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
  const double z = clearOf(std::max(fits.x, fits.y), nearest, farthest);

  placement_ = glm::translate(framingTurn(), glm::dvec3((high + low) / 2.0, z));
  // Adds a margin, since the model may move further between the sampled instants.
  camera_.znear = (z - nearest) / 2;
  camera_.zfar = (z - farthest) * 2;
}

void CameraRig::frameAroundTarget(const glm::dvec2& slope) {
  const glm::dmat4 turn = framingTurn();
  const glm::dvec3 back(turn[2]);
  const glm::dvec3 right = glm::dvec3(turn[0]) / slope.x;
  const glm::dvec3 up = glm::dvec3(turn[1]) / slope.y;
  double z = 0;
  Box extent;
  forEachPoint(*scene_, glm::translate(glm::dmat4(1), -target_), [&](const glm::dvec3& point) {
    // On a turntable a point sweeps a circle, and what counts is the farthest that it gets.
    const auto reach = [&](const glm::dvec3& along) {
      if (!options_.turntable) return glm::dot(point, along);
      const double radii =
          (point.x * point.x + point.z * point.z) * (along.x * along.x + along.z * along.z);
      return point.y * along.y + std::sqrt(radii);
    };
    z = std::max({z, reach(back + right), reach(back - right), reach(back + up), reach(back - up)});
    extent.add(glm::dvec3(reach(back)));
    extent.add(glm::dvec3(-reach(-back)));
  });
  if (extent.empty()) extent.add({});
  placement_ = turn;
  placement_[3] = glm::dvec4(target_ + back * clearOf(z, extent.high.z, extent.low.z), 1);
}

glm::dmat4 CameraRig::fromWorld(const Pose& pose, double seconds) const {
  const glm::dmat4& placement = node_ ? pose.world[*node_] : placement_;
  const glm::dvec3 eye = options_.eye ? pointOf(*scene_, *options_.eye) : glm::dvec3(placement[3]);
  // An animated camera may pass through the target. glTF ignores a camera's scale.
  const bool aimed = (options_.eye || options_.target) && !coincide(eye, target_);
  const glm::dvec3 forward = glm::normalize(aimed ? target_ - eye : -glm::dvec3(placement[2]));
  const glm::dmat4 view = viewFrom(eye, forward, aimed ? upFor(forward) : glm::dvec3(placement[1]));
  if (!options_.turntable) return view;
  const double turns = std::fmod(seconds, *options_.turntable) / *options_.turntable;
  return glm::translate(
      glm::rotate(glm::translate(view, target_), -2 * std::numbers::pi * turns, kUp), -target_);
}

/// The world turns about the target, which stays where it is in the picture.
glm::dmat4 CameraRig::orbit(const glm::dmat4& fromWorld,
                            const frame::Interaction& interaction) const {
  const glm::dvec3 right(fromWorld[0].x, fromWorld[1].x, fromWorld[2].x);
  glm::dmat4 view = glm::translate(fromWorld, target_);
  view = glm::rotate(view, glm::radians(interaction.pitch), right);
  view = glm::rotate(view, -glm::radians(interaction.yaw), kUp);
  if (!camera_.orthographic) view[3] = glm::dvec4(glm::dvec3(view[3]) / interaction.zoom, 1);
  return glm::translate(view, -target_);
}

Camera CameraRig::lensFor(const glm::dmat4& fromWorld, bool refit) const {
  Camera lens = camera_;
  if (refit) {
    // A sphere around the model. On a turntable it sits on the axis, so that the planes stand
    // still.
    glm::dvec3 center = bounds_.center();
    if (options_.turntable) center = {target_.x, center.y, target_.z};
    const double radius =
        glm::length(glm::max(glm::abs(bounds_.high - center), glm::abs(bounds_.low - center)));
    const double depth = -(fromWorld * glm::dvec4(center, 1)).z;
    const double reach = std::max(std::abs(depth) + radius, kMinDistance);
    lens.znear =
        std::max((depth - radius) / 2, std::min(kInsideNearPlane, reach / kInsideDepthRatio));
    lens.zfar = reach * 2;
  }
  lens.znear = options_.nearPlane.value_or(lens.znear);
  lens.zfar = options_.farPlane.value_or(lens.zfar);
  if (lens.zfar == 0 || lens.znear < lens.zfar) return lens;
  // If only one plane was given, the other moves to stay on its proper side.
  if (options_.farPlane) {
    lens.znear = lens.zfar / kInsideDepthRatio;
  } else {
    lens.zfar = lens.znear * kInsideDepthRatio;
  }
  return lens;
}

View CameraRig::viewIn(const Pose& pose, double seconds, const frame::Interaction& interaction) {
  const bool orbited = interaction.yaw != 0 || interaction.pitch != 0 || interaction.zoom != 1;
  glm::dmat4 view = fromWorld(pose, seconds);
  if (orbited) {
    findBounds();
    view = orbit(view, interaction);
  }
  Camera lens = lensFor(view, orbited || moved());
  if (lens.orthographic) lens.halfHeight /= interaction.zoom;
  return {view, projectionOf(lens, aspect_), lens.orthographic, lens.znear};
}

}  // namespace readback::scene
