#pragma once

#include <optional>
#include <string>
#include <vector>

#include "gl.h"
#include "readback/pixel/framebuffer.h"

namespace readback::capture {

/// The pixels that a frame consists of.
struct Target {
  /// 0 for the window's.
  GLuint framebuffer = 0;
  /// From `windowBuffer`; NONE for the one that a swap shows.
  GLenum buffer = GL_NONE;
};

/// FRONT_LEFT or BACK_LEFT: the side of the window that `selector`, which is READ_BUFFER or
/// DRAW_BUFFER, names. Only for desktop OpenGL.
GLenum windowBuffer(GLenum selector);

/// One attachment of a framebuffer.
struct Storage {
  /// Of a colour buffer of the read framebuffer. `point` is glReadBuffer's name for it.
  static Result<Storage> ofColor(const Features& features, GLenum point);
  /// Of its depth and stencil, if the context can read either.
  static std::optional<Storage> ofDepthStencil(const Features& features, bool window);

  /// NONE for depth and stencil.
  GLenum point = GL_NONE;
  pixel::InternalFormat format = pixel::InternalFormat::RGBA8;
};

/// A framebuffer's buffers, as one context can read them.
struct Buffers {
  /// Of `target`, which is bound for reading; a window also for drawing. A window's size is left
  /// empty.
  static Result<Buffers> query(const Features& features, Target target);

  const Storage& storageOf(pixel::Attachment attachment) const;
  /// With the true formats, where `layout` has wider ones.
  pixel::FramebufferLayout storedLayout() const;

  GLuint framebuffer = 0;
  pixel::FramebufferLayout layout;
  /// In the order of pixel::Attachment.
  std::vector<Storage> colors;
  Storage depthStencil;
  std::vector<std::string> warnings;
};

}  // namespace readback::capture
