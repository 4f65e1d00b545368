// A GL program without a window, which knows nothing of readback.
//
// Frame N of its scene is as painter.cpp's, and has 1000 + N in a second attachment. The scene is
// framebuffer 1, or a pbuffer. Framebuffer 2 is a shadow map of 5x5, whose depth is N / 1024.

#include <unistd.h>

#include <csignal>
#include <vector>

#include "headless.h"

namespace {

GLenum secondPoint() { return has("gap") ? GL_COLOR_ATTACHMENT2 : GL_COLOR_ATTACHMENT1; }

GLuint makeScene(int width, int height) {
  const GLuint scene = newFramebuffer();
  const int samples = has("msaa") ? 4 : 0;
  glObjectLabel(GL_FRAMEBUFFER, scene, -1, has("hostile") ? "<b>\x1B[2J\xFF" : "scene");
  attachRenderbuffer(GL_COLOR_ATTACHMENT0, has("srgb") ? GL_SRGB8_ALPHA8 : GL_RGBA8, width, height,
                     samples);
  attachRenderbuffer(GL_DEPTH_STENCIL_ATTACHMENT, GL_DEPTH24_STENCIL8, width, height, samples);
  if (samples > 0) return scene;
  GLuint texture = 0;
  glGenTextures(1, &texture);
  glBindTexture(GL_TEXTURE_2D_ARRAY, texture);
  glTexStorage3D(GL_TEXTURE_2D_ARRAY, 2, GL_R16UI, 2 * width, 2 * height, 2);
  glFramebufferTextureLayer(GL_FRAMEBUFFER, secondPoint(), texture, 1, 1);
  glBindTexture(GL_TEXTURE_2D_ARRAY, 0);
  std::vector<GLenum> points(secondPoint() - GL_COLOR_ATTACHMENT0 + 1, GL_NONE);
  points.front() = GL_COLOR_ATTACHMENT0;
  points.back() = secondPoint();
  glDrawBuffers(static_cast<GLsizei>(points.size()), points.data());
  return scene;
}

GLuint makeShadowMap() {
  const GLuint shadow = newFramebuffer();
  glObjectLabel(GL_FRAMEBUFFER, shadow, -1, "shadow map");
  attachRenderbuffer(GL_DEPTH_ATTACHMENT, GL_DEPTH_COMPONENT32F, 5, 5);
  return shadow;
}

void paint(int frame, bool second) {
  const float unit = static_cast<float>(frame % 256) / 255;
  const std::array<GLuint, 4> label{1000U + frame};
  clearColor({unit, 0.2F, 1 / 255.F, has("glassy") ? 0 : 1.F});
  if (second) glClearBufferuiv(GL_COLOR, GLint(secondPoint() - GL_COLOR_ATTACHMENT0), label.data());
  glClearBufferfi(GL_DEPTH_STENCIL, 0, static_cast<float>(frame % 16) / 16, frame + 1);
  glEnable(GL_SCISSOR_TEST);
  glScissor(0, 0, 1, 1);
  clearColor({1, unit, 0, 1});
  glDisable(GL_SCISSOR_TEST);
}

std::vector<GLint> state() {
  std::vector<GLint> values;
  for (const GLenum name :
       {GL_READ_FRAMEBUFFER_BINDING, GL_DRAW_FRAMEBUFFER_BINDING, GL_READ_BUFFER,
        GL_RENDERBUFFER_BINDING, GL_TEXTURE_BINDING_2D_ARRAY, GL_PACK_ALIGNMENT})
    glGetIntegerv(name, &values.emplace_back());
  return values;
}

void endFrame(int frame) {
  const std::vector<GLint> before = state();
  std::array<GLubyte, 4> pixel{};
  if (has("flush")) {
    frame % 2 == 0 ? glFlush() : glFinish();
  } else if (!has("silent")) {
    glReadPixels(1, 1, 1, 1, has("rgb") ? GL_RGB : GL_RGBA, GL_UNSIGNED_BYTE, pixel.data());
    require(pixel[0] == frame % 256, "the read is wrong");
  }
  require(state() == before, "the state changed");
  require(glGetError() == GL_NO_ERROR, "there is an error");
}

}  // namespace

int main(int argc, char** argv) {
  words = {argv + 1, argv + argc};
  const auto [width, height] = has("burst") ? std::pair{640, 480} : std::pair{7, 3};
  openHeadless(width, height);
  const GLuint scene = has("pbuffer") ? 0 : makeScene(width, height);
  GLuint shadow = 0;
  const int frames = has("burst") ? 600 : 6;
  const bool endless = has("repeat") || has("blink") || has("endless");
  for (int count = 0; count < frames || endless; ++count) {
    int frame = count;
    if (count >= frames && !has("endless")) frame = frames - 1 - (has("blink") ? count % 2 : 0);
    if (endless) ::usleep(2000);
    if (count == (has("late") ? 3 : 0)) shadow = makeShadowMap();
    if (shadow != 0) {
      glBindFramebuffer(GL_FRAMEBUFFER, shadow);
      glClearBufferfv(GL_DEPTH, 0, std::array{static_cast<float>(frame % 1024) / 1024}.data());
    }
    glBindFramebuffer(GL_FRAMEBUFFER, scene);
    paint(frame, scene != 0 && !has("msaa"));
    if (has("unbound")) glBindFramebuffer(GL_FRAMEBUFFER, 0);
    endFrame(frame);
  }
  if (has("sleep") || has("block")) announceRest();
  if (has("sleep")) ::sleep(100);
  std::array<int, 2> pipe{};
  if (has("block") && ::pipe(pipe.data()) == 0)
    return static_cast<int>(::read(pipe[0], pipe.data(), 1));
  if (has("killed")) ::kill(::getpid(), SIGKILL);
}
