#include "state.h"

#include <array>

namespace readback::capture {
namespace {

constexpr std::array<GLenum, 5> kScales{GL_RED_SCALE, GL_GREEN_SCALE, GL_BLUE_SCALE, GL_ALPHA_SCALE,
                                        GL_DEPTH_SCALE};
constexpr std::array<GLenum, 9> kZeros{GL_RED_BIAS,    GL_GREEN_BIAS,  GL_BLUE_BIAS,
                                       GL_ALPHA_BIAS,  GL_DEPTH_BIAS,  GL_MAP_COLOR,
                                       GL_MAP_STENCIL, GL_INDEX_SHIFT, GL_INDEX_OFFSET};
constexpr std::array<GLenum, 7> kImagingStages{GL_COLOR_TABLE,
                                               GL_CONVOLUTION_2D,
                                               GL_SEPARABLE_2D,
                                               GL_POST_CONVOLUTION_COLOR_TABLE,
                                               GL_POST_COLOR_MATRIX_COLOR_TABLE,
                                               GL_HISTOGRAM,
                                               GL_MINMAX};

}  // namespace

BorrowedState::BorrowedState(const Features& features)
    : features_(features), listIsOpen_(features.legacy && integerOf(GL_LIST_INDEX) != 0) {
  if (features.debugOutput && !listIsOpen_) disable(GL_DEBUG_OUTPUT);
  if (features.packBuffers) {
    undo_.emplace_back([buffer = integerOf(GL_PIXEL_PACK_BUFFER_BINDING)] {
      glBindBuffer(GL_PIXEL_PACK_BUFFER, buffer);
    });
    glBindBuffer(GL_PIXEL_PACK_BUFFER, 0);
  }
  if (!features.framebuffers) return;
  const GLint draw = integerOf(GL_FRAMEBUFFER_BINDING);
  const GLint read = features.blit ? integerOf(GL_READ_FRAMEBUFFER_BINDING) : draw;
  if (draw == 0 && read == 0) return;
  undo_.emplace_back([draw, read] {
    glBindFramebuffer(GL_FRAMEBUFFER, draw);
    if (read != draw) glBindFramebuffer(GL_READ_FRAMEBUFFER, read);
  });
  glBindFramebuffer(GL_FRAMEBUFFER, 0);
}

BorrowedState::~BorrowedState() {
  for (; !undo_.empty(); undo_.pop_back()) undo_.back()();
}

bool BorrowedState::mayExecute() {
  obstructed_ = listIsOpen_;
  return !listIsOpen_;
}

Result<> BorrowedState::check() const {
  if (!obstructed_) return {};
  return fail(ErrorCode::Unavailable,
              "the program swapped between glNewList and glEndList, where its pixel state cannot "
              "be set aside; read another frame");
}

void BorrowedState::disable(GLenum capability) {
  if (!glIsEnabled(capability) || !mayExecute()) return;
  // A blit heeds the first viewport's scissor test, and the others' may differ from it.
  if (capability == GL_SCISSOR_TEST && features_.viewports) {
    undo_.emplace_back([] { glEnablei(GL_SCISSOR_TEST, 0); });
    glDisablei(GL_SCISSOR_TEST, 0);
  } else {
    undo_.emplace_back([capability] { glEnable(capability); });
    glDisable(capability);
  }
}

void BorrowedState::store(GLenum name, GLint value) {
  const GLint before = integerOf(name);
  if (before == value) return;
  undo_.emplace_back([name, before] { glPixelStorei(name, before); });
  glPixelStorei(name, value);
}

void BorrowedState::transfer(GLenum name, GLfloat value) {
  GLfloat before = 0;
  glGetFloatv(name, &before);
  if (before == value || !mayExecute()) return;
  undo_.emplace_back([name, before] { glPixelTransferf(name, before); });
  glPixelTransferf(name, value);
}

void BorrowedState::neutralizeReads() {
  store(GL_PACK_ALIGNMENT, 1);
  if (features_.packRows) {
    for (const GLenum name : {GL_PACK_ROW_LENGTH, GL_PACK_SKIP_ROWS, GL_PACK_SKIP_PIXELS}) {
      store(name, 0);
    }
  }
  if (features_.desktop) store(GL_PACK_SWAP_BYTES, GL_FALSE);
  if (features_.packInvert) store(GL_PACK_INVERT_MESA, GL_FALSE);
  if (features_.packReverse) store(GL_PACK_REVERSE_ROW_ORDER_ANGLE, GL_FALSE);
  if (features_.srgbSwitch && features_.desktop) disable(GL_FRAMEBUFFER_SRGB);
  if (features_.legacy) {
    for (const GLenum name : kScales) transfer(name, 1);
    for (const GLenum name : kZeros) transfer(name, 0);
  }
  if (features_.imaging) neutralizeImaging();
  // FIXED_ONLY, the default, changes no value that a window can hold.
  if (features_.clamp && integerOf(GL_CLAMP_READ_COLOR) == GL_TRUE && mayExecute()) {
    undo_.emplace_back([] { glClampColor(GL_CLAMP_READ_COLOR, GL_TRUE); });
    glClampColor(GL_CLAMP_READ_COLOR, GL_FALSE);
  }
}

void BorrowedState::neutralizeImaging() {
  for (const GLenum stage : kImagingStages) disable(stage);
  for (GLenum channel = 0; channel < 4; ++channel) {
    transfer(GL_POST_CONVOLUTION_RED_SCALE + channel, 1);
    transfer(GL_POST_CONVOLUTION_RED_BIAS + channel, 0);
    transfer(GL_POST_COLOR_MATRIX_RED_SCALE + channel, 1);
    transfer(GL_POST_COLOR_MATRIX_RED_BIAS + channel, 0);
  }
  using Matrix = std::array<GLfloat, 16>;
  static constexpr Matrix kIdentity{1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1};
  Matrix before = kIdentity;
  glGetFloatv(GL_COLOR_MATRIX, before.data());
  if (before == kIdentity || !mayExecute()) return;
  const auto load = [mode = integerOf(GL_MATRIX_MODE)](const Matrix& matrix) {
    glMatrixMode(GL_COLOR);
    glLoadMatrixf(matrix.data());
    glMatrixMode(mode);
  };
  undo_.emplace_back([load, before] { load(before); });
  load(kIdentity);
}

void BorrowedState::selectWindow() const {
  if (features_.blit && integerOf(GL_READ_FRAMEBUFFER_BINDING) != 0) {
    glBindFramebuffer(GL_FRAMEBUFFER, 0);
  }
}

void BorrowedState::selectColor(GLenum buffer) {
  selectWindow();
  if (!features_.desktop && features_.version < 30) return;
  const auto before = static_cast<GLenum>(integerOf(GL_READ_BUFFER));
  const bool same = before == buffer || (before == GL_BACK && buffer == GL_BACK_LEFT) ||
                    (before == GL_FRONT && buffer == GL_FRONT_LEFT);
  if (same || !mayExecute()) return;
  undo_.emplace_back([before] { glReadBuffer(before); });
  glReadBuffer(buffer);
}

void BorrowedState::selectResolved(GLenum buffer, GLenum format, pixel::Size size) {
  selectColor(buffer);
  if (!features_.blit || !mayExecute()) return;
  disable(GL_SCISSOR_TEST);

  // These objects are deleted before the swap returns, so their names cannot clash with the
  // program's.
  GLuint framebuffer = 0;
  GLuint copy = 0;
  glGenFramebuffers(1, &framebuffer);
  glGenRenderbuffers(1, &copy);
  undo_.emplace_back([framebuffer, copy, bound = integerOf(GL_RENDERBUFFER_BINDING)] {
    glDeleteFramebuffers(1, &framebuffer);  // which binds the window's again
    glDeleteRenderbuffers(1, &copy);
    glBindRenderbuffer(GL_RENDERBUFFER, bound);
  });
  const auto [width, height] = size;
  glBindRenderbuffer(GL_RENDERBUFFER, copy);
  glRenderbufferStorage(GL_RENDERBUFFER, format, width, height);
  glBindFramebuffer(GL_DRAW_FRAMEBUFFER, framebuffer);
  glFramebufferRenderbuffer(GL_DRAW_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_RENDERBUFFER, copy);
  glBlitFramebuffer(0, 0, width, height, 0, 0, width, height, GL_COLOR_BUFFER_BIT, GL_NEAREST);
  // A driver that refuses the blit is left to resolve as it reads.
  glBindFramebuffer(GL_FRAMEBUFFER, glGetError() == GL_NO_ERROR ? framebuffer : 0);
}

}  // namespace readback::capture
