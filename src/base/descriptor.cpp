#include "readback/base/descriptor.h"

#include <poll.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

namespace readback {

Descriptor::~Descriptor() {
  if (fd_ >= 0) ::close(fd_);
}

bool Descriptor::awaitReadable(int milliseconds) const {
  pollfd readable{.fd = fd_, .events = POLLIN};
  return TEMP_FAILURE_RETRY(::poll(&readable, 1, milliseconds)) > 0;
}

Failure systemFailure(std::string_view action) {
  const int cause = errno;
  const bool exhausted = cause == ENOMEM || cause == ENOSPC || cause == EMFILE || cause == ENFILE;
  return fail(exhausted ? ErrorCode::Busy : ErrorCode::Unavailable, "cannot {}: {}", action,
              std::generic_category().message(cause));
}

}  // namespace readback
