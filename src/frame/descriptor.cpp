#include "readback/frame/descriptor.h"

#include <unistd.h>

#include <cerrno>
#include <system_error>

namespace readback::frame {

Descriptor::~Descriptor() {
  if (fd_ >= 0) ::close(fd_);
}

Failure systemFailure(std::string_view action) {
  const int cause = errno;
  const bool exhausted = cause == ENOMEM || cause == ENOSPC || cause == EMFILE || cause == ENFILE;
  return fail(exhausted ? ErrorCode::Busy : ErrorCode::Unavailable, "cannot {}: {}", action,
              std::generic_category().message(cause));
}

}  // namespace readback::frame
