#include "canvas.h"

#include <png.h>

#include "readback/gpu/context.h"
#include "tests/support/results.h"

namespace readback::content::test {

using testing::must;

std::vector<std::byte> png(pixel::Size size, const std::vector<Rgba8>& pixels) {
  png_image image{.version = PNG_IMAGE_VERSION,
                  .width = static_cast<png_uint_32>(size.width),
                  .height = static_cast<png_uint_32>(size.height),
                  .format = PNG_FORMAT_RGBA};
  std::size_t length = 1024 + pixels.size() * 8;
  std::vector<std::byte> file(length);
  png_image_write_to_memory(&image, file.data(), &length, 0, pixels.data(), 0, nullptr);
  file.resize(length);
  return file;
}

Result<Canvas> Canvas::open(const std::string& name, Bytes file, frame::SurfaceSpec spec,
                            Files files, bool complete) {
  static const auto context = must(gpu::Context::create());
  auto kind = frame::ContentKind::Model;
  if (name.ends_with(".png")) kind = frame::ContentKind::Image;
  if (name.ends_with(".frag")) kind = frame::ContentKind::Shader;
  files[name] = file;
  auto content = RB_TRY(load({kind, name}, files));
  if (complete) content->complete(spec);
  auto framebuffer =
      must(gpu::Framebuffer::create({spec.size.value(), spec.kind, spec.colors, spec.depthStencil,
                                     spec.samples, spec.doubleBuffered, spec.stereo}));
  RB_TRY(content->prepare(framebuffer.layout()));
  return Canvas(std::move(content), std::move(framebuffer));
}

Canvas& Canvas::draw(const frame::FrameTime& time) {
  framebuffer_.clear({.color = {{1, 0, 1, 1}}, .depth = 0.1, .stencil = 7});  // Must not show.
  must(content_->draw(framebuffer_, time));
  return *this;
}

}  // namespace readback::content::test
