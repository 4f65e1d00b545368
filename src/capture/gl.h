#pragma once

#include <epoxy/gl.h>

#include "system.h"

namespace readback::capture {

/// Makes the GL functions that this library uses callable, in every context.
void loadGl(Api api);

GLint integerOf(GLenum name);

/// What a context can do.
struct Features {
  /// Of the current context.
  static Features query();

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
  bool readsBgra = false;
  bool readsDepth = false;
  bool readsStencil = false;
  bool readsDepthStencil = false;
};

}  // namespace readback::capture
