#pragma once

#include <map>

#include "gl.h"

namespace readback::capture {

/// Finds out whether a software renderer stores an RGBA8 buffer as BGRA. GL has no query for that,
/// but the stored order is several times as fast to read. A wrong answer costs only time.
class ByteOrders {
 public:
  /// Of the read framebuffer's buffer at `point`, which is selected and has that `area`.
  bool isBlueFirst(const Features& features, GLenum point, pixel::Rect area);

 private:
  struct Answer {
    bool blueFirst = false;
    int usesLeft = 0;
  };

  std::map<std::pair<GLuint, GLenum>, Answer> answers_;
};

}  // namespace readback::capture
