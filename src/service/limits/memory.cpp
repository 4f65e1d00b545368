#include "readback/service/limits/memory.h"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>

namespace readback::service {
namespace {

namespace fs = std::filesystem;

std::uint64_t bytesOfPages(std::uint64_t pages) { return pages * ::sysconf(_SC_PAGESIZE); }

/// A container often sees its own group as the top, under a path that it has no folder for.
std::uint64_t leastLimit(const fs::path& top, const fs::path& group, const char* file) {
  std::uint64_t least = UINT64_MAX;
  for (fs::path folder = group.relative_path();; folder = folder.parent_path()) {
    if (std::uint64_t limit = 0; std::ifstream(top / folder / file) >> limit)
      least = std::min(least, limit);
    if (folder.empty()) return least;
  }
}

}  // namespace

std::uint64_t availableMemory(const fs::path& root) {
  std::uint64_t least = bytesOfPages(::sysconf(_SC_PHYS_PAGES));
  std::ifstream groups(root / "proc/self/cgroup");
  const fs::path top = root / "sys/fs/cgroup";
  // Each line is ID:CONTROLLERS:PATH. Version 2 names no controllers.
  for (std::string id, controllers, path; std::getline(groups, id, ':') &&
                                          std::getline(groups, controllers, ':') &&
                                          std::getline(groups, path);) {
    if (controllers.empty()) least = std::min(least, leastLimit(top, path, "memory.max"));
    if (controllers == "memory")
      least = std::min(least, leastLimit(top / "memory", path, "memory.limit_in_bytes"));
  }
  return least;
}

std::uint64_t privateMemoryOf(pid_t process) {
  std::uint64_t size = 0;
  std::uint64_t resident = 0;
  std::uint64_t shared = 0;
  std::ifstream(fmt::format("/proc/{}/statm", process)) >> size >> resident >> shared;
  return bytesOfPages(resident - std::min(shared, resident));
}

}  // namespace readback::service
