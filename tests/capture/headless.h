#pragma once

#include <epoxy/egl.h>
#include <epoxy/gl.h>

#include <array>

#include "program.h"

/// Makes an EGL context current without a display. It heeds the words "es", "core" and "pbuffer".
inline void openHeadless(int width, int height) {
  EGLDisplay display = eglGetPlatformDisplayEXT(EGL_PLATFORM_SURFACELESS_MESA, nullptr, nullptr);
  eglInitialize(display, nullptr, nullptr);
  eglBindAPI(has("es") ? EGL_OPENGL_ES_API : EGL_OPENGL_API);
  // clang-format off
  const std::array wanted{EGL_RENDERABLE_TYPE, EGL_OPENGL_BIT, EGL_SURFACE_TYPE, EGL_PBUFFER_BIT,
                          EGL_ALPHA_SIZE, 8, EGL_DEPTH_SIZE, 24, EGL_STENCIL_SIZE, 8, EGL_NONE};
  // clang-format on
  EGLConfig config = nullptr;
  EGLint count = 0;
  eglChooseConfig(display, wanted.data(), &config, 1, &count);
  require(count == 1, "no EGL config");
  const std::array version{EGL_CONTEXT_MAJOR_VERSION, 3, EGL_CONTEXT_MINOR_VERSION, 2, EGL_NONE};
  EGLContext context = eglCreateContext(display, config, nullptr,
                                        has("es") || has("core") ? version.data() : nullptr);
  const std::array size{EGL_WIDTH, width, EGL_HEIGHT, height, EGL_NONE};
  EGLSurface surface =
      has("pbuffer") ? eglCreatePbufferSurface(display, config, size.data()) : nullptr;
  require(eglMakeCurrent(display, surface, surface, context), "no context");
}

/// Of the first attachment. Mesa's glClearBuffer misses a pbuffer's colour.
inline void clearColor(std::array<float, 4> color) {
  if (!has("pbuffer")) return glClearBufferfv(GL_COLOR, 0, color.data());
  glClearColor(color[0], color[1], color[2], color[3]);
  glClear(GL_COLOR_BUFFER_BIT);
}

inline GLuint newFramebuffer() {
  GLuint framebuffer = 0;
  glGenFramebuffers(1, &framebuffer);
  glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
  return framebuffer;
}

inline void attachRenderbuffer(GLenum point, GLenum format, int width, int height,
                               int samples = 0) {
  GLuint renderbuffer = 0;
  glGenRenderbuffers(1, &renderbuffer);
  glBindRenderbuffer(GL_RENDERBUFFER, renderbuffer);
  glRenderbufferStorageMultisample(GL_RENDERBUFFER, samples, format, width, height);
  glFramebufferRenderbuffer(GL_FRAMEBUFFER, point, GL_RENDERBUFFER, renderbuffer);
}
