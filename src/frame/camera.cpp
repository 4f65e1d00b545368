#include "readback/frame/camera.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>

#include "readback/base/text.h"

namespace readback::frame {
namespace {

using Axis = std::array<double, 3>;

constexpr ErrorCode kBad = ErrorCode::BadInput;
/// The cosine between two axes of a pose whose numbers are rounded to two places is below this.
constexpr double kMaxShear = 0.02;

/// False for NaN.
bool inReach(double value) { return std::abs(value) <= kMaxDistance; }

Result<> checkNumbers(std::string_view name, std::span<const double> values) {
  if (std::ranges::all_of(values, inReach)) return {};
  return fail(kBad, "the {} is {}; each number must be from {:g} to {:g}", name,
              fmt::join(values, ","), -kMaxDistance, kMaxDistance);
}

Result<> checkMatrix(std::string_view name, const Matrix& m) {
  RB_TRY(checkNumbers(name, m));
  constexpr double kRounding = 1e-5;
  if (std::abs(m[12]) + std::abs(m[13]) + std::abs(m[14]) + std::abs(m[15] - 1) < kRounding)
    return {};
  return fail(kBad, "the last row of the {} is {}, not 0,0,0,1; give it row by row, {}", name,
              fmt::join(std::span(m).last(4), ","), "with the position in the last column");
}

double dot(const Axis& a, const Axis& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

Result<> checkPose(const Matrix& m) {
  RB_TRY(checkMatrix("pose", m));
  const Axis x{m[0], m[4], m[8]};
  const Axis y{m[1], m[5], m[9]};
  const Axis z{m[2], m[6], m[10]};
  const auto square = [](const Axis& a, const Axis& b) {
    return std::abs(dot(a, b)) < kMaxShear * std::sqrt(dot(a, a) * dot(b, b));
  };
  if (!square(x, y) || !square(y, z) || !square(z, x)) {
    return fail(kBad, "the pose's axes are not at right angles; give a rotation and a position, {}",
                "without the intrinsics");
  }
  const Axis right{y[1] * z[2] - y[2] * z[1], y[2] * z[0] - y[0] * z[2], y[0] * z[1] - y[1] * z[0]};
  if (dot(x, right) > 0) return {};
  return fail(kBad, "the pose is mirrored; negate one of its axes, and check its convention");
}

Result<> checkPlace(const Camera& camera) {
  if (camera.eye) RB_TRY(checkNumbers("eye", *camera.eye));
  if (camera.target) RB_TRY(checkNumbers("target", *camera.target));
  if (camera.up) RB_TRY(checkNumbers("up vector", *camera.up));
  if (camera.up && dot(*camera.up, *camera.up) < kMinDistance * kMinDistance)
    return fail(kBad, "the up vector has no length; give a direction, such as 0,0,1");
  if (!camera.pose) return {};
  if (camera.eye || camera.target || camera.up)
    return fail(kBad, "a pose places and aims the camera; leave out the eye, target and up vector");
  return checkPose(*camera.pose);
}

Result<> checkLens(const Camera& camera) {
  for (const std::optional<double> fov : {camera.fov, camera.horizontalFov}) {
    if (fov && !(*fov > 0 && *fov < 180))
      return fail(kBad, "the fov is {}; it must be above 0 and below 180 degrees", *fov);
  }
  const std::array given{camera.intrinsics.has_value(), camera.fov.has_value(),
                         camera.horizontalFov.has_value(), camera.viewHeight.has_value()};
  if (std::ranges::count(given, true) > 1)
    return fail(kBad, "intrinsics, a fov and a view height each choose the lens; give one");
  if (camera.orthographic ? camera.fov || camera.horizontalFov : camera.viewHeight.has_value())
    return fail(kBad, "an orthographic camera has a view height, and any other a fov; give that");
  if (const auto height = camera.viewHeight;
      height && !(*height > kMinDistance && inReach(*height)))
    return fail(kBad, "the view height is {}; give the metres that the camera sees", *height);
  if (camera.size && std::min(camera.size->width, camera.size->height) < 1)
    return fail(kBad, "the camera's picture has no pixels; give its size, or leave it out");
  if (!camera.intrinsics) return {};
  const auto [fx, fy, cx, cy, skew] = *camera.intrinsics;
  RB_TRY(checkNumbers("camera matrix", std::array{fx, fy, cx, cy, skew}));
  if (std::min(fx, fy) > kMinDistance) return {};
  return fail(kBad, "the focal lengths are {} and {}; give both in pixels, above 0", fx, fy);
}

Result<> checkPlane(std::string_view name, std::optional<double> distance) {
  if (!distance || (*distance >= kMinDistance && inReach(*distance))) return {};
  return fail(kBad, "the {} plane is at {}; it must be from {:g} to {:g} metres away", name,
              *distance, kMinDistance, kMaxDistance);
}

}  // namespace

Result<> checkCamera(const Camera& camera) {
  if (camera.convention > Convention::OpenCv)
    return fail(kBad, "the camera's convention is unknown; use OPENGL or OPENCV");
  RB_TRY(checkPlace(camera));
  RB_TRY(checkLens(camera));
  RB_TRY(checkPlane("near", camera.nearPlane));
  RB_TRY(checkPlane("far", camera.farPlane));
  if (!camera.nearPlane || !camera.farPlane || *camera.farPlane > *camera.nearPlane) return {};
  return fail(kBad, "the far plane is at {}; it must lie beyond the near plane, at {}",
              *camera.farPlane, *camera.nearPlane);
}

Camera inOpenGl(Camera camera) {
  if (std::exchange(camera.convention, Convention::OpenGl) != Convention::OpenCv) return camera;
  if (camera.intrinsics) {
    camera.intrinsics->cx += 0.5;
    camera.intrinsics->cy += 0.5;
  }
  for (const std::size_t i : {1, 2, 5, 6, 9, 10}) {
    if (camera.pose) (*camera.pose)[i] *= -1;
  }
  return camera;
}

Camera overlay(const Camera& base, Camera top) {
  const Camera under = inOpenGl(base);
  if (!top.convention) top.convention = base.convention;
  top = inOpenGl(std::move(top));
  const auto inherit = [&](auto... members) { ((top.*members = under.*members), ...); };
  // One of the model's cameras brings its own place and lens.
  if (top.name.empty()) {
    if (!top.hasLens()) {
      inherit(&Camera::intrinsics, &Camera::size, &Camera::fov, &Camera::horizontalFov,
              &Camera::orthographic, &Camera::viewHeight);
    }
    if (!top.hasPlace() && !top.up) inherit(&Camera::pose);
    if (!top.pose && !top.eye) inherit(&Camera::eye);
    if (const auto& m = under.pose; m && !top.pose && !top.eye)
      top.eye = {(*m)[3], (*m)[7], (*m)[11]};
    if (!top.pose && !top.target) inherit(&Camera::target);
    if (!top.pose && !top.up) inherit(&Camera::up);
    inherit(&Camera::name);
  }
  if (!top.nearPlane) inherit(&Camera::nearPlane);
  if (!top.farPlane) inherit(&Camera::farPlane);
  return top;
}

Result<> checkNodeChange(const NodeChange& change) {
  if (change.name.empty() == !change.index)
    return fail(kBad, "a change of a node needs either the node's name or its index");
  if (!change.transform) return {};
  const std::string node = change.index ? fmt::to_string(*change.index) : quote(change.name);
  return checkMatrix("transform of node " + node, *change.transform);
}

}  // namespace readback::frame
