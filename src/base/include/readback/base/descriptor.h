#pragma once

#include <string_view>
#include <utility>

#include "readback/base/result.h"

namespace readback {

/// Owns a file descriptor.
class Descriptor {
 public:
  Descriptor() = default;
  explicit Descriptor(int fd) : fd_(fd) {}
  Descriptor(Descriptor&& other) noexcept : fd_(other.release()) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(fd_, other.fd_);
    return *this;
  }
  ~Descriptor();

  int get() const { return fd_; }
  int release() { return std::exchange(fd_, -1); }
  /// False if there is nothing to read within the time. −1 waits for ever.
  bool awaitReadable(int milliseconds) const;
  explicit operator bool() const { return fd_ >= 0; }

 private:
  int fd_ = -1;
};

/// "cannot ACTION: " and errno's text.
Failure systemFailure(std::string_view action);

}  // namespace readback
