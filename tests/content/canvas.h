#pragma once

#include <array>
#include <cstdint>
#include <string_view>
#include <vector>

#include "readback/content/content.h"

namespace readback::content::test {

using Rgba8 = std::array<std::uint8_t, 4>;
using Rgba32f = std::array<float, 4>;
using Bytes = std::span<const std::byte>;

inline Bytes bytesOf(std::string_view text) { return std::as_bytes(std::span(text)); }

/// An RGBA PNG, written by libpng from pixels whose top row comes first.
std::vector<std::byte> png(pixel::Size size, const std::vector<Rgba8>& pixels);

/// Content on a framebuffer of a real context, set up as a worker does it.
class Canvas {
 public:
  /// `name`'s extension tells the kind. Without `complete`, the surface is exactly `spec`.
  static Result<Canvas> open(const std::string& name, Bytes file, frame::SurfaceSpec spec,
                             Files files = {}, bool complete = true);

  const pixel::FramebufferLayout& layout() const { return framebuffer_.layout(); }
  std::vector<std::string> warnings() const { return content_->warnings().list(); }
  Canvas& draw(const frame::FrameTime& time = {});

  /// By the driver's glReadPixels, bottom row first.
  template <class Pixel>
  std::vector<Pixel> read(GLenum format, GLenum type,
                          pixel::Attachment attachment = pixel::Attachment::Color0) {
    const auto [width, height] = layout().size;
    std::vector<Pixel> pixels(static_cast<std::size_t>(width) * height);
    framebuffer_.bindForReading(attachment);
    glReadPixels(0, 0, width, height, format, type, pixels.data());
    return pixels;
  }
  std::vector<Rgba8> bytes() { return read<Rgba8>(GL_RGBA, GL_UNSIGNED_BYTE); }
  std::vector<Rgba32f> floats() { return read<Rgba32f>(GL_RGBA, GL_FLOAT); }
  std::vector<float> depths() {
    return read<float>(GL_DEPTH_COMPONENT, GL_FLOAT, pixel::Attachment::DepthStencil);
  }

 private:
  Canvas(std::unique_ptr<Content> content, gpu::Framebuffer framebuffer)
      : content_(std::move(content)), framebuffer_(std::move(framebuffer)) {}

  std::unique_ptr<Content> content_;
  gpu::Framebuffer framebuffer_;
};

}  // namespace readback::content::test
