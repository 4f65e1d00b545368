#pragma once

#include "gl.h"
#include "readback/pixel/framebuffer.h"

namespace readback::capture {

/// A window's buffers, as one context can read them.
struct Buffers {
  /// Of the bound framebuffer, which is a window's. The layout's size is left empty.
  static Result<Buffers> query(const Features& features);

  /// Its colour buffer is the one that the swap is about to show.
  pixel::FramebufferLayout layout;
  /// glReadBuffer's names for that buffer.
  GLenum left = GL_BACK;
  GLenum right = GL_BACK_RIGHT;
  /// Its true format, where the layout has a wider one.
  pixel::InternalFormat stored = pixel::InternalFormat::RGBA8;
};

}  // namespace readback::capture
