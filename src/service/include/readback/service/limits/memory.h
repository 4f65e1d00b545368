#pragma once

#include <sys/types.h>

#include <cstdint>

namespace readback::service {

/// The memory that a process has touched and shares with no other; zero if it is gone.
std::uint64_t privateMemoryOf(pid_t process);

}  // namespace readback::service
