#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>

// How much of the machine this process may use, which in a container can be little. Each limit is
// the least of those of its control group and the groups above. /proc and /sys lie under `root`.

namespace readback {

std::uint64_t availableMemory(const std::filesystem::path& root = "/");

/// The processors in its affinity mask, or its CPU quota rounded up if that is less.
std::size_t availableCores(const std::filesystem::path& root = "/");

/// `availableCores` of this machine, found once.
std::size_t coreCount();

/// For LP_NUM_THREADS. llvmpipe's own choice ignores the quota. With none, it draws on its caller's
/// thread.
inline std::size_t llvmpipeThreads(std::size_t cores) { return cores > 1 ? cores : 0; }

}  // namespace readback
