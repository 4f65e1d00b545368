#pragma once

#include <memory>
#include <optional>

#include "readback/pixel/image.h"

namespace readback::capture {

class Context;

/// The arguments of glReadPixels or glReadnPixels.
struct ReadCall {
  pixel::Rect rect;
  unsigned format = 0;
  unsigned type = 0;
  std::optional<int> bufSize;
  void* data = nullptr;
};

/// Does the program's read with the engine. Returns false if it is left to the driver, which then
/// finds all state as the program had it.
bool readFast(const ReadCall& read, std::shared_ptr<Context> (*currentContext)());

}  // namespace readback::capture
