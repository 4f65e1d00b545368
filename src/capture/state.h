#pragma once

#include <functional>
#include <vector>

#include "gl.h"
#include "readback/base/result.h"

namespace readback::capture {

/// Changes the current context's state, and puts it all back when it ends. To begin with, the
/// window's framebuffer is bound, no pack buffer is, and debug output is off.
class BorrowedState {
 public:
  explicit BorrowedState(const Features& features);
  BorrowedState(const BorrowedState&) = delete;
  BorrowedState& operator=(const BorrowedState&) = delete;
  ~BorrowedState();

  /// Makes glReadPixels give the stored values, tightly packed.
  void neutralizeReads();

  /// Makes a colour buffer of the window what glReadPixels reads.
  void selectColor(GLenum buffer);

  /// The same through a copy in `format`. GL says that reading a window resolves its samples, but
  /// Mesa's software renderers return the first sample.
  void selectResolved(GLenum buffer, GLenum format, pixel::Size size);

  void selectWindow() const;

  /// Fails if some state could not be changed.
  Result<> check() const;

 private:
  /// For the commands that an open display list would record. False if one is open.
  bool mayExecute();
  void disable(GLenum capability);
  void store(GLenum name, GLint value);
  void transfer(GLenum name, GLfloat value);
  void neutralizeImaging();

  const Features& features_;
  bool listIsOpen_;
  bool obstructed_ = false;
  std::vector<std::function<void()>> undo_;
};

}  // namespace readback::capture
