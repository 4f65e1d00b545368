#include "readback/frame/content.h"

namespace readback::frame {

Camera cameraOf(const SceneOptions& options) {
  Camera camera = options.view;
  if (camera.name.empty()) camera.name = options.camera;
  if (!camera.eye) camera.eye = options.eye;
  if (!camera.target) camera.target = options.target;
  if (!camera.fov) camera.fov = options.fov;
  if (!camera.nearPlane) camera.nearPlane = options.nearPlane;
  if (!camera.farPlane) camera.farPlane = options.farPlane;
  return camera;
}

void setCamera(SceneOptions& options, Camera camera) {
  options.camera = std::exchange(camera.name, {});
  options.eye = std::exchange(camera.eye, {});
  options.target = std::exchange(camera.target, {});
  options.fov = std::exchange(camera.fov, {});
  options.nearPlane = std::exchange(camera.nearPlane, {});
  options.farPlane = std::exchange(camera.farPlane, {});
  options.view = std::move(camera);
}

pixel::FramebufferLayout layoutOf(const SurfaceSpec& spec) {
  const bool bare =
      spec.kind == pixel::FramebufferKind::Window && spec.colors.empty() && !spec.depthStencil;
  return {.size = spec.size.value_or(pixel::Size{1280, 720}),
          .kind = spec.kind,
          .colors = bare ? std::vector{pixel::InternalFormat::RGBA8} : spec.colors,
          .depthStencil = spec.depthStencil,
          .samples = spec.samples,
          .doubleBuffered = spec.doubleBuffered,
          .stereo = spec.stereo};
}

SurfaceSpec specOf(const pixel::FramebufferLayout& layout) {
  return {layout.size,    layout.kind,           layout.colors, layout.depthStencil,
          layout.samples, layout.doubleBuffered, layout.stereo};
}

}  // namespace readback::frame
