#pragma once

#include <functional>
#include <vector>

#include "layout.h"
#include "readback/base/result.h"
#include "readback/pixel/request.h"

namespace readback::capture {

/// Changes the current context's state, and puts it all back when it ends. To begin with, debug
/// output is off.
class BorrowedState {
 public:
  explicit BorrowedState(const Features& features);
  BorrowedState(const BorrowedState&) = delete;
  BorrowedState& operator=(const BorrowedState&) = delete;
  ~BorrowedState();

  /// Returns the buffer that was bound.
  GLuint unbindPackBuffer();
  /// For reading and for drawing.
  void bind(GLuint framebuffer);
  void bindForReading(GLuint framebuffer);

  /// Makes glReadPixels give the stored values, tightly packed. Returns the state that it has set
  /// aside, without the pixel maps and the imaging subset.
  pixel::ReadRequest neutralizeReads(bool signedNormalized);
  /// Whether that has included a part of the imaging subset.
  bool usedImaging() const { return usedImaging_; }

  /// Makes an attachment what glReadPixels reads. One with samples is read through a copy, even in
  /// a window: GL says that reading resolves it, but Mesa's software renderers give the first
  /// sample.
  void select(const Buffers& buffers, pixel::Attachment attachment);

  /// Fails if some state could not be changed.
  Result<> check() const;

 private:
  /// For the commands that an open display list would record. False if one is open.
  bool mayExecute();
  void disable(GLenum capability);
  /// These return the value that was there.
  GLint store(GLenum name, GLint value);
  GLfloat transfer(GLenum name, GLfloat value);
  void neutralizeImaging();
  void rememberFramebuffers();
  void selectColor(GLuint framebuffer, GLenum buffer);
  void selectResolved(const Buffers& buffers, const Storage& storage);

  const Features& features_;
  bool listIsOpen_;
  bool obstructed_ = false;
  bool usedImaging_ = false;
  bool rebound_ = false;
  std::vector<std::function<void()>> undo_;
};

}  // namespace readback::capture
