#pragma once

#include <sys/types.h>

#include <cstdint>
#include <filesystem>

// What the kernel says about memory.

namespace readback::service {

/// The machine's memory, or the least limit of this process's control group and those above it.
/// /proc and /sys lie under `root`.
std::uint64_t availableMemory(const std::filesystem::path& root = "/");

/// The memory that a process has touched and shares with no other; zero if it is gone.
std::uint64_t privateMemoryOf(pid_t process);

}  // namespace readback::service
