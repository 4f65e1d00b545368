#pragma once

#include <epoxy/gl.h>

#include "system.h"

namespace readback::capture {

GLint integerOf(GLenum name);
GLfloat floatOf(GLenum name);

/// Returns the first.
GLenum clearErrors();

/// What a context can do.
struct Features {
  /// Of the current context.
  static Features query();

  /// The target that binds a framebuffer for reading.
  GLenum readTarget() const { return blit ? GL_READ_FRAMEBUFFER : GL_FRAMEBUFFER; }

  bool desktop = false;
  /// Ten times the version, as 45.
  int version = 0;
  bool core = false;
  /// It has pixel transfer and display lists.
  bool legacy = false;
  bool imaging = false;
  bool framebuffers = false;
  /// It binds framebuffers for reading and for drawing apart, and blits between them.
  bool blit = false;
  bool packBuffers = false;
  bool packRows = false;
  bool packInvert = false;
  bool packReverse = false;
  bool clamp = false;
  bool srgbSwitch = false;
  bool debugOutput = false;
  bool viewports = false;
  /// It tells of a texture's levels: by the texture's name, or once that is bound.
  bool directAccess = false;
  bool textureLevels = false;
  bool mapsRanges = false;
  bool readsBgra = false;
  bool readsDepth = false;
  bool readsStencil = false;
  bool readsDepthStencil = false;
};

/// The framebuffers that are bound.
GLuint drawFramebuffer(const Features& features);
GLuint readFramebuffer(const Features& features);

}  // namespace readback::capture
