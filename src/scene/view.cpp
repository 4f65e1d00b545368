#include "readback/scene/view.h"

#include <glm/gtc/matrix_transform.hpp>

namespace readback::scene {
namespace {

glm::dmat4 projectionOf(const Camera& camera, double aspect) {
  const double top = camera.halfHeight * std::max(camera.aspectRatio / aspect, 1.0);
  const double right = top * aspect;
  if (camera.orthographic) return glm::ortho(-right, right, -top, top, camera.znear, camera.zfar);
  const double yfov = 2 * std::atan(top);
  return camera.zfar == 0 ? glm::infinitePerspective(yfov, aspect, camera.znear)
                          : glm::perspective(yfov, aspect, camera.znear, camera.zfar);
}

}  // namespace

View viewThrough(const Camera& lens, const glm::dmat4& fromWorld, double aspect) {
  return {fromWorld, projectionOf(lens, aspect), lens.orthographic, lens.znear, lens.zfar};
}

void calibrate(View& view, const frame::Intrinsics& intrinsics, pixel::Size picture) {
  glm::dmat4& m = view.projection;
  m[0][0] = 2 * intrinsics.fx / picture.width;
  m[1][1] = 2 * intrinsics.fy / picture.height;
  m[1][0] = -2 * intrinsics.skew / picture.width;
  const glm::dvec2 middle(2 * intrinsics.cx / picture.width - 1,
                          1 - 2 * intrinsics.cy / picture.height);
  // Clip space is divided by -z, or else by 1.
  for (int i = 0; i < 2; ++i) view.orthographic ? m[3][i] = middle[i] : m[2][i] = -middle[i];
}

frame::Camera describe(const View& view, const Scene& scene, pixel::Size picture) {
  const glm::dmat4& m = view.projection;
  const glm::dvec2 half = glm::dvec2(picture.width, picture.height) / 2.0;
  const glm::dvec2 middle = glm::dvec2(m[3]) - glm::dvec2(m[2]);
  frame::Camera camera{
      .intrinsics = frame::Intrinsics{m[0][0] * half.x, m[1][1] * half.y, (1 + middle.x) * half.x,
                                      (1 - middle.y) * half.y, 0 - m[1][0] * half.x},
      .convention = frame::Convention::OpenGl,
      .size = picture,
      .orthographic = view.orthographic};
  const glm::dmat4 toView = view.fromWorld * scene.upright;
  glm::dmat4 pose(glm::transpose(glm::dmat3(toView)));
  pose[3] = glm::dvec4(-(glm::dmat3(pose) * glm::dvec3(toView[3])), 1);
  frame::Matrix& rows = camera.pose.emplace();
  // Adding 0 leaves no negative zeros.
  for (int i = 0; i < 16; ++i) rows[i] = pose[i % 4][i / 4] + 0.0;
  if (view.znear > 0) camera.nearPlane = view.znear;
  if (view.zfar > 0) camera.farPlane = view.zfar;
  return camera;
}

}  // namespace readback::scene
