#include "readback/output/camera_parameters.h"

#include <algorithm>
#include <cmath>

namespace readback::output {
namespace {

using frame::Camera;
using Changes = std::vector<frame::NodeChange>;

template <std::size_t N>
Result<std::array<double, N>> parseList(std::string_view text, std::string_view form) {
  const std::vector<double> numbers = finiteNumbersIn(text);
  if (numbers.size() != N) return fail(ErrorCode::BadInput, "{} is not {}", quote(text), form);
  std::array<double, N> list{};
  std::ranges::copy(numbers, list.begin());
  return list;
}

Result<std::array<double, 3>> parsePoint(std::string_view text) {
  return parseList<3>(text, "X,Y,Z, such as 0,1.5,-4");
}

Result<frame::Intrinsics> parseIntrinsics(std::string_view text) {
  const auto [fx, fy, cx, cy] =
      RB_TRY(parseList<4>(text, "FX,FY,CX,CY, such as 525,525,319.5,239.5"));
  return frame::Intrinsics{fx, fy, cx, cy};
}

/// The last row may be left out.
Result<frame::Matrix> parseMatrix(std::string_view text) {
  if (std::ranges::count(text, ',') == 11 && !finiteNumbersIn(text).empty())
    return parseMatrix(fmt::format("{},0,0,0,1", text));
  return parseList<16>(text, "16 numbers, row by row, with commas between them");
}

Result<frame::Convention> parseConvention(std::string_view text) {
  const std::array<std::string, 2> names{"opengl", "opencv"};
  return static_cast<frame::Convention>(RB_TRY(findName("convention", text, names)));
}

template <auto Member, auto Parse>
Result<> intoCamera(Camera& camera, std::string_view text) {
  camera.*Member = RB_TRY(Parse(text));
  return {};
}

Result<> applyOrthographic(Camera& camera, std::string_view text) {
  camera.orthographic = true;
  camera.viewHeight.reset();
  if (!text.empty() && text != kFitModel) camera.viewHeight = RB_TRY(parseFinite(text));
  return {};
}

template <bool InWorld>
Result<> applyTransform(Changes& changes, std::string_view text) {
  const std::size_t sign = text.rfind('=');
  if (sign == 0 || sign == text.npos)
    return fail(ErrorCode::BadInput, "{} is not NODE=16 numbers", quote(text));
  changes.push_back({.name = std::string(text.substr(0, sign)),
                     .transform = RB_TRY(parseMatrix(text.substr(sign + 1))),
                     .inWorld = InWorld});
  return {};
}

Result<> applyHide(Changes& changes, std::string_view text) {
  changes.push_back({.name = RB_TRY(parseName(text)), .hidden = true});
  return {};
}

constexpr auto kCameraParameters = std::to_array<Parameter<Camera>>({
    {"camera", "NAME|N", "One of the model's cameras [its first]",
     intoCamera<&Camera::name, parseName>},
    {"eye", "X,Y,Z", "Where the camera is", intoCamera<&Camera::eye, parsePoint>},
    {"target", "X,Y,Z", "What it looks at", intoCamera<&Camera::target, parsePoint>},
    {"up-vector", "X,Y,Z", "The direction that is up in the picture",
     intoCamera<&Camera::up, parsePoint>},
    {"pose", "M", "From the camera to the world: 16 numbers, row by row",
     intoCamera<&Camera::pose, parseMatrix>},
    {"fov", "DEGREES", "Its vertical field of view", intoCamera<&Camera::fov, parseFinite>},
    {"intrinsics", "FX,FY,CX,CY", "Its focal lengths and principal point, in pixels",
     intoCamera<&Camera::intrinsics, parseIntrinsics>},
    {"convention", "opengl|opencv", "Whose axes and pixels the pose and intrinsics use [opengl]",
     intoCamera<&Camera::convention, parseConvention>},
    {"orthographic", "[METRES]", "No perspective; it sees so much from bottom to top [the model]",
     applyOrthographic},
    {"near", "METRES", "Its near plane", intoCamera<&Camera::nearPlane, parseFinite>},
    {"far", "METRES", "Its far plane", intoCamera<&Camera::farPlane, parseFinite>},
});

constexpr auto kNodeParameters = std::to_array<Parameter<Changes>>({
    {"transform", "NODE=M", "A node's matrix, row by row, relative to its parent; may repeat",
     applyTransform<false>},
    {"world-transform", "NODE=M", "The same, relative to the world", applyTransform<true>},
    {"hide", "NODE", "Leave out a node, by name or index, and all below it; may repeat", applyHide},
});

}  // namespace

std::span<const Parameter<Camera>> cameraParameters() { return kCameraParameters; }
std::span<const Parameter<Changes>> nodeParameters() { return kNodeParameters; }

}  // namespace readback::output
