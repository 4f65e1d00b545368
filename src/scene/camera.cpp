#include "readback/scene/camera.h"

#include <glm/gtc/matrix_transform.hpp>
#include <glm/gtc/quaternion.hpp>

#include <algorithm>
#include <numbers>

#include "limits.h"
#include "readback/scene/bounds.h"
#include "readback/scene/options.h"

namespace readback::scene {
namespace {

constexpr double kAzimuth = glm::radians(35.0);
constexpr double kElevation = glm::radians(20.0);
/// Across the picture's shorter side.
constexpr double kFieldOfView = glm::radians(30.0);
/// How much of the picture's width or height the model takes.
constexpr double kFill = 0.86;
/// For an eye inside the model: this many metres, or less in a small model.
constexpr double kInsideNearPlane = 0.01;
constexpr double kInsideDepthRatio = 1000;

constexpr glm::dvec3 kUp(0, 1, 0);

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

bool isVertical(const glm::dvec3& forward) {
  return std::hypot(forward.x, forward.z) < 1e-9 * std::abs(forward.y);
}

/// Straight down or up is seen as by a camera that came over from the front: +x stays on the right.
glm::dvec3 upFor(const glm::dvec3& forward) {
  return isVertical(forward) ? glm::dvec3(0, 0, glm::sign(forward.y)) : kUp;
}

/// How far a calibrated lens sees to its nearer sides, at a distance of 1.
glm::dvec2 reachOf(const frame::Intrinsics& lens, pixel::Size picture) {
  const glm::dvec2 size(picture.width, picture.height);
  const glm::dvec2 middle(lens.cx, lens.cy);
  return glm::max(glm::min(middle, size - middle), size / 8.0) / glm::dvec2(lens.fx, lens.fy);
}

double radiusAbout(const glm::dvec3& center, const Box& box) {
  return glm::length(glm::max(glm::abs(box.high - center), glm::abs(box.low - center)));
}

/// Keeps an eye that fits the model into the picture from being inside it.
double clearOf(double z, double nearest, double farthest) {
  z = std::max(z, nearest + (nearest - farthest) / 20);
  return z > nearest ? z : nearest + 1;  // The scene may be a single point.
}

}  // namespace

CameraRig::CameraRig(const Scene& scene, frame::Camera given, std::optional<double> turntable,
                     std::shared_ptr<Box> bounds)
    : scene_(&scene),
      given_(std::move(given)),
      wanted_(inOpenGl(given_)),
      turntable_(turntable),
      bounds_(std::move(bounds)) {}

Result<CameraRig> CameraRig::create(const Scene& scene, const frame::SceneOptions& options) {
  CameraRig rig(scene, cameraOf(options), options.turntable, std::make_shared<Box>());
  RB_TRY(rig.mount());
  return rig;
}

Result<> CameraRig::mount() {
  node_ = RB_TRY(findCamera(*scene_, wanted_.name));
  if (node_) camera_ = scene_->cameras[*scene_->nodes[*node_].camera];
  if (wanted_.hasLens()) {
    // An orthographic camera may have its near plane at 0, which a perspective one cannot.
    if (camera_.znear <= 0) camera_.znear = std::min(kInsideNearPlane, camera_.zfar / 2);
    camera_.orthographic = wanted_.orthographic;
    camera_.aspectRatio = 0;
  }
  if (wanted_.pose) placement_ = scene_->upright * matrixOf(*wanted_.pose);
  if (wanted_.up)
    level_ = glm::mat4_cast(glm::dquat(kUp, glm::normalize(pointOf(*scene_, *wanted_.up))));
  if (moved()) findBounds();
  return checkAim();
}

Result<> CameraRig::checkAim() const {
  if (!wanted_.eye && !(node_ && wanted_.target)) return {};
  const glm::dvec3 eye = wanted_.eye ? pointOf(*scene_, *wanted_.eye)
                                     : glm::dvec3(poseAt(*scene_, 0).world[*node_][3]);
  if (wanted_.eye && coincide(eye, target_)) {
    return fail(ErrorCode::BadInput, "the eye is at {}, so it looks nowhere; move it or the target",
                wanted_.target ? "the target" : "the model's middle, which is the default target");
  }
  if (coincide(eye, target_)) {
    return fail(
        ErrorCode::BadInput,
        "the model's camera is at the target, so it looks nowhere; give an eye or another target");
  }
  if (!wanted_.up || !isVertical((target_ - eye) * glm::dmat3(level_))) return {};
  return fail(ErrorCode::BadInput,
              "the camera looks along its up vector; give one across the view");
}

bool CameraRig::moved() const {
  return wanted_.pose || wanted_.eye || wanted_.target || wanted_.up || wanted_.orthographic ||
         turntable_;
}

void CameraRig::findBounds() {
  if (bounds_->empty()) *bounds_ = boundsOf(*scene_);
  target_ = wanted_.target ? pointOf(*scene_, *wanted_.target) : bounds_->center();
}

void CameraRig::fit(pixel::Size picture) {
  if (std::exchange(picture_, picture) == picture) return;
  const double aspect = static_cast<double>(picture.width) / picture.height;
  if (wanted_.fov) {
    camera_.halfHeight = std::tan(glm::radians(*wanted_.fov) / 2);
  } else if (wanted_.horizontalFov) {
    camera_.halfHeight = std::tan(glm::radians(*wanted_.horizontalFov) / 2) / aspect;
  } else if (!node_) {
    camera_.halfHeight = std::tan(kFieldOfView / 2) / std::min(aspect, 1.0);
  }
  if (!node_ && !wanted_.eye && !wanted_.pose) {
    const glm::dvec2 slope =
        wanted_.intrinsics && !wanted_.orthographic
            ? kFill * reachOf(*wanted_.intrinsics, wanted_.size.value_or(picture))
            : kFill * camera_.halfHeight * glm::dvec2(aspect, 1);
    moved() ? frameAroundTarget(slope) : frameTightly(slope);
  }
  if (!wanted_.orthographic) return;
  // A sphere has one size from all sides, so the scale does not change as the camera moves.
  const double radius = std::max(radiusAbout(target_, *bounds_), kMinDistance);
  camera_.halfHeight = wanted_.viewHeight.value_or(2 * radius / std::min(aspect, 1.0)) / 2;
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
  forEachPoint(
      *scene_, glm::translate(glm::transpose(level_), -target_), [&](const glm::dvec3& point) {
        // On a turntable a point sweeps a circle, and what counts is the farthest that it gets.
        const auto reach = [&](const glm::dvec3& along) {
          if (!turntable_) return glm::dot(point, along);
          const double radii =
              (point.x * point.x + point.z * point.z) * (along.x * along.x + along.z * along.z);
          return point.y * along.y + std::sqrt(radii);
        };
        z = std::max(
            {z, reach(back + right), reach(back - right), reach(back + up), reach(back - up)});
        extent.add(glm::dvec3(reach(back)));
        extent.add(glm::dvec3(-reach(-back)));
      });
  if (extent.empty()) extent.add({});
  placement_ = level_ * turn;
  placement_[3] = glm::dvec4(target_, 1) + placement_[2] * clearOf(z, extent.high.z, extent.low.z);
}

glm::dmat4 CameraRig::fromWorld(const Pose& pose, double seconds) const {
  const glm::dmat4& placement = node_ && !wanted_.pose ? pose.world[*node_] : placement_;
  const glm::dvec3 eye = wanted_.eye ? pointOf(*scene_, *wanted_.eye) : glm::dvec3(placement[3]);
  // An animated camera may pass through the target. glTF ignores a camera's scale.
  const bool aimed = (wanted_.eye || wanted_.target) && !coincide(eye, target_);
  const glm::dvec3 forward = glm::normalize(aimed ? target_ - eye : -glm::dvec3(placement[2]));
  const glm::dmat3 level(level_);
  const glm::dmat4 view =
      viewFrom(eye, forward,
               aimed || wanted_.up ? level * upFor(forward * level) : glm::dvec3(placement[1]));
  if (!turntable_) return view;
  const double turns = std::fmod(seconds, *turntable_) / *turntable_;
  return glm::translate(
      glm::rotate(glm::translate(view, target_), -2 * std::numbers::pi * turns, level[1]),
      -target_);
}

/// The world turns about the target, which stays where it is in the picture.
glm::dmat4 CameraRig::orbit(const glm::dmat4& fromWorld,
                            const frame::Interaction& interaction) const {
  const glm::dvec3 right(fromWorld[0].x, fromWorld[1].x, fromWorld[2].x);
  glm::dmat4 view = glm::translate(fromWorld, target_);
  view = glm::rotate(view, glm::radians(interaction.pitch), right);
  view = glm::rotate(view, -glm::radians(interaction.yaw), glm::dvec3(level_[1]));
  if (!camera_.orthographic) view[3] = glm::dvec4(glm::dvec3(view[3]) / interaction.zoom, 1);
  return glm::translate(view, -target_);
}

Camera CameraRig::lensFor(const glm::dmat4& fromWorld, const std::optional<Box>& enclosed) const {
  Camera lens = camera_;
  if (enclosed) {
    // A sphere around the model. On a turntable it sits on the axis, so that the planes stand
    // still.
    glm::dvec3 center = enclosed->center();
    if (turntable_) center = wanted_.up ? target_ : glm::dvec3(target_.x, center.y, target_.z);
    const double radius = radiusAbout(center, *enclosed);
    const double depth = -(fromWorld * glm::dvec4(center, 1)).z;
    const double reach = std::max(std::abs(depth) + radius, kMinDistance);
    lens.znear =
        std::max((depth - radius) / 2, std::min(kInsideNearPlane, reach / kInsideDepthRatio));
    lens.zfar = reach * 2;
  }
  lens.znear = wanted_.nearPlane.value_or(lens.znear);
  lens.zfar = wanted_.farPlane.value_or(lens.zfar);
  if (lens.zfar == 0 || lens.znear < lens.zfar) return lens;
  // If only one plane was given, the other moves to stay on its proper side.
  if (wanted_.farPlane) {
    lens.znear = lens.zfar / kInsideDepthRatio;
  } else {
    lens.zfar = lens.znear * kInsideDepthRatio;
  }
  return lens;
}

View CameraRig::ownView(const Pose& pose, const frame::FrameTime& time, pixel::Size picture) {
  fit(picture);
  const frame::Interaction& interaction = time.interaction;
  const bool orbited = interaction.yaw != 0 || interaction.pitch != 0 || interaction.zoom != 1;
  // The model's own camera keeps its planes, wherever the nodes go.
  const bool refits = orbited || moved() || (!node_ && !pose.movedBounds.empty());
  if (refits) findBounds();
  glm::dmat4 toView = fromWorld(pose, time.seconds());
  if (orbited) toView = orbit(toView, interaction);
  Camera lens =
      lensFor(toView, refits ? std::optional(bounds_->with(pose.movedBounds)) : std::nullopt);
  const double zoom = lens.orthographic ? interaction.zoom : 1;
  lens.halfHeight /= zoom;
  View view = viewThrough(lens, toView, static_cast<double>(picture.width) / picture.height);
  if (auto intrinsics = wanted_.intrinsics) {
    intrinsics->fx *= zoom;
    intrinsics->fy *= zoom;
    calibrate(view, *intrinsics, wanted_.size.value_or(picture));
  }
  return view;
}

Result<View> CameraRig::viewIn(const Pose& pose, const frame::FrameTime& time,
                               pixel::Size picture) {
  if (time.camera == frame::Camera()) return ownView(pose, time, picture);
  CameraRig rig(*scene_, overlay(given_, time.camera),
                time.camera.hasPlace() ? std::nullopt : turntable_, bounds_);
  // Framing the model takes a pass over its vertices, so a rig is kept while it is right.
  if (!ofFrame_ || ofFrame_->wanted_ != rig.wanted_ || ofFrame_->turntable_ != rig.turntable_) {
    RB_TRY(checkCamera(rig.wanted_));
    RB_TRY(rig.mount());
    ofFrame_ = std::make_unique<CameraRig>(std::move(rig));
  }
  return ofFrame_->ownView(pose, time, picture);
}

}  // namespace readback::scene
