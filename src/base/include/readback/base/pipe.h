#pragma once

#include <fcntl.h>
#include <unistd.h>

#include <array>

#include "readback/base/descriptor.h"

namespace readback {

/// Neither end passes to another program by itself.
struct Pipe {
  static Result<Pipe> create() {
    std::array<int, 2> ends{};
    if (::pipe2(ends.data(), O_CLOEXEC) != 0) return systemFailure("create a pipe");
    return Pipe{Descriptor(ends[0]), Descriptor(ends[1])};
  }

  Descriptor readEnd;
  Descriptor writeEnd;
};

}  // namespace readback
