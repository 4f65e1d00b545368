#include "state.h"

#include <array>
#include <utility>

#include "readback/pixel/formats.h"

namespace readback::capture {
namespace {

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
}

BorrowedState::~BorrowedState() {
  for (; !undo_.empty(); undo_.pop_back()) undo_.back()();
}

GLuint BorrowedState::unbindPackBuffer() {
  if (!features_.packBuffers) return 0;
  const GLuint buffer = integerOf(GL_PIXEL_PACK_BUFFER_BINDING);
  undo_.emplace_back([buffer] { glBindBuffer(GL_PIXEL_PACK_BUFFER, buffer); });
  glBindBuffer(GL_PIXEL_PACK_BUFFER, 0);
  return buffer;
}

void BorrowedState::rememberFramebuffers() {
  if (std::exchange(rebound_, true)) return;
  undo_.emplace_back([this, draw = drawFramebuffer(features_), read = readFramebuffer(features_)] {
    bind(draw);
    bindForReading(read);
  });
}

void BorrowedState::bind(GLuint framebuffer) {
  bindForReading(framebuffer);
  if (drawFramebuffer(features_) == framebuffer) return;
  rememberFramebuffers();
  glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
}

void BorrowedState::bindForReading(GLuint framebuffer) {
  if (readFramebuffer(features_) == framebuffer) return;
  rememberFramebuffers();
  glBindFramebuffer(features_.readTarget(), framebuffer);
}

bool BorrowedState::mayExecute() {
  obstructed_ = listIsOpen_;
  return !listIsOpen_;
}

Result<> BorrowedState::check() const {
  if (!obstructed_) return {};
  return fail(ErrorCode::Unavailable,
              "the frame ended between glNewList and glEndList, where the program's pixel state "
              "cannot be set aside; read another frame");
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

GLint BorrowedState::store(GLenum name, GLint value) {
  const GLint before = integerOf(name);
  if (before == value) return before;
  undo_.emplace_back([name, before] { glPixelStorei(name, before); });
  glPixelStorei(name, value);
  return before;
}

GLfloat BorrowedState::transfer(GLenum name, GLfloat value) {
  const GLfloat before = floatOf(name);
  if (before == value || !mayExecute()) return before;
  undo_.emplace_back([name, before] { glPixelTransferf(name, before); });
  glPixelTransferf(name, value);
  return before;
}

pixel::ReadRequest BorrowedState::neutralizeReads(bool signedNormalized) {
  pixel::ReadRequest request;
  pixel::PackState& pack = request.pack;
  pack.alignment = store(GL_PACK_ALIGNMENT, 1);
  if (features_.packRows) {
    pack.rowLength = store(GL_PACK_ROW_LENGTH, 0);
    pack.skipRows = store(GL_PACK_SKIP_ROWS, 0);
    pack.skipPixels = store(GL_PACK_SKIP_PIXELS, 0);
  }
  pack.swapBytes = features_.desktop && store(GL_PACK_SWAP_BYTES, GL_FALSE) != 0;
  pack.invert = features_.packInvert && store(GL_PACK_INVERT_MESA, GL_FALSE) != 0;
  if (features_.packReverse && store(GL_PACK_REVERSE_ROW_ORDER_ANGLE, GL_FALSE) != 0)
    pack.invert = true;
  if (features_.srgbSwitch && features_.desktop) disable(GL_FRAMEBUFFER_SRGB);
  if (features_.legacy) {
    const auto index = [this](GLenum name) {
      const GLint before = integerOf(name);
      transfer(name, 0);
      return before;
    };
    request.transfer = {.color = {{transfer(GL_RED_SCALE, 1), transfer(GL_GREEN_SCALE, 1),
                                   transfer(GL_BLUE_SCALE, 1), transfer(GL_ALPHA_SCALE, 1)},
                                  {transfer(GL_RED_BIAS, 0), transfer(GL_GREEN_BIAS, 0),
                                   transfer(GL_BLUE_BIAS, 0), transfer(GL_ALPHA_BIAS, 0)}},
                        .depthScale = transfer(GL_DEPTH_SCALE, 1),
                        .depthBias = transfer(GL_DEPTH_BIAS, 0),
                        .indexShift = index(GL_INDEX_SHIFT),
                        .indexOffset = index(GL_INDEX_OFFSET),
                        .mapColor = index(GL_MAP_COLOR) != 0,
                        .mapStencil = index(GL_MAP_STENCIL) != 0};
  }
  const std::size_t changes = undo_.size();
  if (features_.imaging) neutralizeImaging();
  usedImaging_ = undo_.size() > changes;

  if (!features_.clamp) return request;
  const GLenum clamp = integerOf(GL_CLAMP_READ_COLOR);
  request.clamp = static_cast<pixel::ClampReadColor>(clamp);
  // FIXED_ONLY, the default, changes only negative values of a normalised buffer.
  if ((clamp == GL_TRUE || (clamp == GL_FIXED_ONLY && signedNormalized)) && mayExecute()) {
    undo_.emplace_back([clamp] { glClampColor(GL_CLAMP_READ_COLOR, clamp); });
    glClampColor(GL_CLAMP_READ_COLOR, GL_FALSE);
  }
  return request;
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

void BorrowedState::select(const Buffers& buffers, pixel::Attachment attachment) {
  const Storage& storage = buffers.storageOf(attachment);
  const bool color = storage.point != GL_NONE;
  bind(buffers.framebuffer);
  if (color) selectColor(buffers.framebuffer, storage.point);
  if (buffers.layout.samples > 0 && (color || buffers.framebuffer != 0))
    selectResolved(buffers, storage);
}

void BorrowedState::selectColor(GLuint framebuffer, GLenum buffer) {
  if (!features_.desktop && features_.version < 30) return;
  const auto before = static_cast<GLenum>(integerOf(GL_READ_BUFFER));
  const bool same = before == buffer || (before == GL_BACK && buffer == GL_BACK_LEFT) ||
                    (before == GL_FRONT && buffer == GL_FRONT_LEFT);
  if (same || !mayExecute()) return;
  rememberFramebuffers();
  undo_.emplace_back([this, framebuffer, before] {
    bindForReading(framebuffer);
    glReadBuffer(before);
  });
  glReadBuffer(buffer);
}

void BorrowedState::selectResolved(const Buffers& buffers, const Storage& storage) {
  if (!features_.blit || !mayExecute()) return;
  disable(GL_SCISSOR_TEST);
  rememberFramebuffers();

  // These objects are deleted before the program goes on, so their names cannot clash with its own.
  GLuint framebuffer = 0;
  GLuint copy = 0;
  glGenFramebuffers(1, &framebuffer);
  glGenRenderbuffers(1, &copy);
  undo_.emplace_back([framebuffer, copy, bound = integerOf(GL_RENDERBUFFER_BINDING)] {
    glDeleteFramebuffers(1, &framebuffer);
    glDeleteRenderbuffers(1, &copy);
    glBindRenderbuffer(GL_RENDERBUFFER, bound);
  });
  const auto [width, height] = buffers.layout.size;
  glBindRenderbuffer(GL_RENDERBUFFER, copy);
  glRenderbufferStorage(GL_RENDERBUFFER, static_cast<GLenum>(storage.format), width, height);
  glBindFramebuffer(GL_DRAW_FRAMEBUFFER, framebuffer);
  GLbitfield mask = 0;
  const auto attachIf = [&](bool has, GLenum point, GLbitfield bit) {
    if (!has) return;
    glFramebufferRenderbuffer(GL_DRAW_FRAMEBUFFER, point, GL_RENDERBUFFER, copy);
    mask |= bit;
  };
  attachIf(hasColor(storage.format), GL_COLOR_ATTACHMENT0, GL_COLOR_BUFFER_BIT);
  attachIf(hasDepth(storage.format), GL_DEPTH_ATTACHMENT, GL_DEPTH_BUFFER_BIT);
  attachIf(hasStencil(storage.format), GL_STENCIL_ATTACHMENT, GL_STENCIL_BUFFER_BIT);
  glBlitFramebuffer(0, 0, width, height, 0, 0, width, height, mask, GL_NEAREST);
  // A driver that refuses the blit is left to resolve a window as it reads.
  bind(glGetError() == GL_NO_ERROR ? framebuffer : buffers.framebuffer);
}

}  // namespace readback::capture
