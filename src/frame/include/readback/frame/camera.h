#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>

#include "readback/base/result.h"
#include "readback/pixel/image.h"

// Where a model is seen from, and how a frame moves its nodes. Points and matrices are in the
// file's own axes.

namespace readback::frame {

/// 4×4, row by row.
using Matrix = std::array<double, 16>;

/// Of places and of the clipping planes, in metres. Their squares still fit a float.
inline constexpr double kMaxDistance = 1e15;
inline constexpr double kMinDistance = 1e-15;

/// How to read a camera's pose and intrinsics. In both, x is to the right, and cy counts downwards.
enum class Convention : std::uint8_t {
  OpenGl,  ///< It looks along -z, y is up, and the middle of the top left pixel is (0.5, 0.5).
  OpenCv,  ///< It looks along +z, y is down, and the middle of the top left pixel is (0, 0).
};

/// The entries of the matrix K, in pixels. For an orthographic camera, fx and fy are pixels for
/// each metre.
struct Intrinsics {
  double fx = 0;
  double fy = 0;
  double cx = 0;
  double cy = 0;
  double skew = 0;

  bool operator==(const Intrinsics&) const = default;
};

/// A camera has a place, a lens and two planes. Each of these that a frame's camera leaves out
/// comes from the surface's. What that leaves out comes from the model's camera, or frames the
/// model.
struct Camera {
  std::optional<Intrinsics> intrinsics;
  /// From the camera to the world. Its scale is ignored.
  std::optional<Matrix> pose;
  /// By default that of the surface's camera, or else OpenGL's.
  std::optional<Convention> convention;
  /// The picture that the intrinsics are for. They are scaled to any other.
  std::optional<pixel::Size> size;
  /// One of the model's cameras, by name or index.
  std::string name;
  std::optional<std::array<double, 3>> eye;
  std::optional<std::array<double, 3>> target;
  std::optional<std::array<double, 3>> up;
  /// In degrees; the first is vertical.
  std::optional<double> fov;
  std::optional<double> horizontalFov;
  /// Without intrinsics or a view height, the whole model fits.
  bool orthographic = false;
  /// The metres that an orthographic camera sees from bottom to top.
  std::optional<double> viewHeight;
  std::optional<double> nearPlane;
  std::optional<double> farPlane;

  bool hasPlace() const { return pose || eye || target || !name.empty(); }
  bool hasLens() const { return intrinsics || fov || horizontalFov || orthographic; }
  bool operator==(const Camera&) const = default;
};

/// Refuses values that make no sense for any model.
Result<> checkCamera(const Camera& camera);

/// The same camera in OpenGL's convention.
Camera inOpenGl(Camera camera);

/// `top`, with what it leaves out taken from `base`, in OpenGL's convention.
Camera overlay(const Camera& base, Camera top);

/// Holds for one frame, and for all that hangs from the node.
struct NodeChange {
  /// The node's name, or its index as text.
  std::string name;
  /// Takes the place of the name. A node's label is one more than this.
  std::optional<std::int32_t> index;
  /// Replaces the node's own, and its animation. It is relative to the parent, unless `inWorld`.
  std::optional<Matrix> transform;
  bool inWorld = false;
  bool hidden = false;

  bool operator==(const NodeChange&) const = default;
};

Result<> checkNodeChange(const NodeChange& change);

}  // namespace readback::frame
