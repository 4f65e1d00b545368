#pragma once

#include <vector>

#include "canvas.h"
#include "readback/gpu/context.h"
#include "tests/support/results.h"

namespace readback::content::test {

/// A framebuffer on a real context.
inline gpu::Framebuffer makeTarget(const pixel::FramebufferLayout& layout) {
  static const auto context = testing::must(gpu::Context::create());
  return testing::must(gpu::Framebuffer::create(layout));
}

/// An attachment as it is stored, bottom row first.
template <class Pixel>
std::vector<Pixel> stored(gpu::Framebuffer& target, int attachment = 0) {
  const pixel::Size size = target.layout().size;
  std::vector<Pixel> pixels(static_cast<std::size_t>(size.width) * size.height);
  target.download(static_cast<pixel::Attachment>(attachment), pixel::Rect::of(size),
                  std::as_writable_bytes(std::span(pixels)));
  return pixels;
}

}  // namespace readback::content::test
