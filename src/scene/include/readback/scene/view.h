#pragma once

#include "readback/frame/camera.h"
#include "readback/scene/scene.h"

namespace readback::scene {

/// The camera of one frame.
struct View {
  glm::dmat4 fromWorld{1};
  glm::dmat4 projection{1};
  bool orthographic = false;
  double znear = 0;
  double zfar = 0;  ///< 0 for infinity.

  bool operator==(const View&) const = default;
};

/// If the lens's aspect ratio differs from the picture's, the view is widened, never cropped or
/// stretched.
View viewThrough(const Camera& lens, const glm::dmat4& fromWorld, double aspect);

/// Replaces all of a view's lens but its planes. The intrinsics are in OpenGL's convention.
void calibrate(View& view, const frame::Intrinsics& intrinsics, pixel::Size picture);

/// The view as a client would give it.
frame::Camera describe(const View& view, const Scene& scene, pixel::Size picture);

inline glm::dmat4 matrixOf(const frame::Matrix& rows) {
  return glm::transpose(glm::make_mat4(rows.data()));
}

}  // namespace readback::scene
