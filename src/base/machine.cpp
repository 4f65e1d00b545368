#include "readback/base/machine.h"

#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <thread>
#include <vector>

namespace readback {
namespace {

namespace fs = std::filesystem;

/// The folders of this process's control group and of all above it, in both versions of the
/// interface. Some do not exist: a container often sees its own group as the top, under a path that
/// it has no folder for.
std::vector<fs::path> controlGroups(const fs::path& root, const std::string& controller) {
  std::vector<fs::path> folders;
  std::ifstream groups(root / "proc/self/cgroup");
  // Each line is ID:CONTROLLERS:PATH. Version 2 names no controllers.
  for (std::string id, controllers, path; std::getline(groups, id, ':') &&
                                          std::getline(groups, controllers, ':') &&
                                          std::getline(groups, path);) {
    const bool listed = (',' + controllers + ',').find(',' + controller + ',') != std::string::npos;
    if (!listed && !controllers.empty()) continue;
    const fs::path top = root / "sys/fs/cgroup" / (listed ? controller : "");
    for (fs::path group = fs::path(path).relative_path();; group = group.parent_path()) {
      folders.push_back(top / group);
      if (group.empty()) break;
    }
  }
  return folders;
}

}  // namespace

std::uint64_t availableMemory(const fs::path& root) {
  std::uint64_t least = ::sysconf(_SC_PHYS_PAGES) * static_cast<std::uint64_t>(::getpagesize());
  for (const fs::path& group : controlGroups(root, "memory")) {
    for (const char* file : {"memory.max", "memory.limit_in_bytes"}) {
      if (std::uint64_t limit = 0; std::ifstream(group / file) >> limit)
        least = std::min(least, limit);
    }
  }
  return least;
}

std::size_t availableCores(const fs::path& root) {
  cpu_set_t allowed;
  std::int64_t least = ::sched_getaffinity(0, sizeof allowed, &allowed) == 0
                           ? CPU_COUNT(&allowed)
                           : std::max<std::int64_t>(std::thread::hardware_concurrency(), 1);
  for (const fs::path& group : controlGroups(root, "cpu")) {
    // Without a limit, the quota is "max" in version 2 and -1 in version 1.
    std::int64_t quota = 0;
    std::int64_t period = 0;
    if (!(std::ifstream(group / "cpu.max") >> quota >> period)) {
      std::ifstream(group / "cpu.cfs_quota_us") >> quota;
      std::ifstream(group / "cpu.cfs_period_us") >> period;
    }
    if (quota > 0 && period > 0) least = std::min(least, (quota + period - 1) / period);
  }
  return least;
}

std::size_t coreCount() {
  static const std::size_t count = availableCores();
  return count;
}

}  // namespace readback
