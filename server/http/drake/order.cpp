#include "order.h"

#include <cmath>

#include "readback/net/sha256.h"

namespace readback::http::drake {
namespace {

/// As Drake's own renderers have it.
constexpr std::array kSky{204 / 255.0, 229 / 255.0, 1.0, 1.0};
/// Drake reads this as "don't care".
constexpr std::array kNoLabel{1.0, 1.0, 1.0, 1.0};
constexpr std::uint16_t kTooFar = 65535;
constexpr std::int32_t kColorSamples = 4;

Result<std::string_view> fieldOf(const Form& form, std::string_view name) {
  if (const auto found = form.find(name); found != form.end()) return found->second;
  return fail(ErrorCode::BadInput, "the form has no field {}; add it", quote(name));
}

Result<double> numberOf(const Form& form, std::string_view name) {
  return within(name, output::parseFinite(RB_TRY(fieldOf(form, name))));
}

Result<std::int32_t> sideOf(const Form& form, std::string_view name) {
  const std::string_view text = RB_TRY(fieldOf(form, name));
  if (const auto side = numberIn<std::int32_t>(text); side > 0) return *side;
  return fail(ErrorCode::BadInput, "{}: {} is not a number of pixels", name, quote(text));
}

/// The scene's first camera gives the pose. CameraInfo counts pixels as OpenCV does.
Result<frame::Camera> cameraOf(const Form& form) {
  frame::Camera camera{.convention = frame::Convention::OpenCv, .name = "0"};
  frame::Intrinsics& k = camera.intrinsics.emplace();
  k.fx = RB_TRY(numberOf(form, "focal_x"));
  k.fy = RB_TRY(numberOf(form, "focal_y"));
  k.cx = RB_TRY(numberOf(form, "center_x"));
  k.cy = RB_TRY(numberOf(form, "center_y"));
  camera.nearPlane = RB_TRY(numberOf(form, "near"));
  camera.farPlane = RB_TRY(numberOf(form, "far"));
  RB_TRY(checkCamera(camera));
  return camera;
}

Result<image::DepthScale> millimetresOf(const Form& form) {
  const double nearest = RB_TRY(numberOf(form, "min_depth"));
  const double farthest = RB_TRY(numberOf(form, "max_depth"));
  if (nearest >= 0 && farthest > nearest && farthest <= frame::kMaxDistance)
    return image::DepthScale{1000, nearest, farthest, kTooFar};
  return fail(ErrorCode::BadInput, "the depths run from {} to {}; give a rising range of metres",
              nearest, farthest);
}

Result<> checkHash(const Form& form, std::string_view scene) {
  const auto given = form.find("scene_sha256");
  if (given == form.end() ||
      lowerCase(given->second) == net::Sha256().add(std::as_bytes(std::span(scene))).finish())
    return {};
  return fail(ErrorCode::BadInput, "the scene does not match scene_sha256; send it again");
}

}  // namespace

Result<Order> orderOf(const Form& form) {
  Order order{.scene = RB_TRY(fieldOf(form, "scene"))};
  if (order.scene.empty()) return fail(ErrorCode::BadInput, "the scene is empty; send a glTF");
  const std::int32_t width = RB_TRY(sideOf(form, "width"));
  order.surface.size = {width, RB_TRY(sideOf(form, "height"))};
  order.options = {.up = frame::UpAxis::Z, .view = RB_TRY(cameraOf(form))};
  output::OutputRequest& wanted = order.query.wanted;
  wanted = {.kind = image::FileKind::Png, .syntax = output::Syntax::Query};

  const std::string_view type = RB_TRY(fieldOf(form, "image_type"));
  if (type == "color") {
    order.options.background = kSky;
    order.surface.samples = kColorSamples;
  } else if (type == "label") {
    order.options.background = kNoLabel;
    order.options.lighting = frame::Lighting::Flat;
  } else if (type == "depth") {
    order.options.passes = wanted.passes = {frame::Pass::Depth};
    wanted.read.depthScale = RB_TRY(millimetresOf(form));
  } else {
    return fail(ErrorCode::BadInput, "image_type is {}; use color, depth or label", quote(type));
  }
  RB_TRY(checkHash(form, order.scene));
  return order;
}

}  // namespace readback::http::drake
