#pragma once

#include <vector>

#include "readback/frame/surface.h"
#include "state.h"

namespace readback::capture {

/// Finds a context's framebuffer objects by trying names. Hooks on their functions would break the
/// libraries that have variables of the same names.
class FramebufferFinder {
 public:
  /// The program has used this name.
  void seen(GLuint name) { highest_ = std::max(highest_, name); }

  /// The complete ones, by number, with their true formats.
  std::vector<frame::ProgramFramebuffer> list(const Features& features, BorrowedState& state);

 private:
  std::vector<GLuint> names_;
  GLuint highest_ = 0;
};

}  // namespace readback::capture
