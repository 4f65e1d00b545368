#include "readback/frame/content.h"

namespace readback::frame {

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
