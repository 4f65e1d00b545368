#include "readback/service/limits/memory.h"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>

namespace readback::service {

std::uint64_t privateMemoryOf(pid_t process) {
  std::uint64_t size = 0;
  std::uint64_t resident = 0;
  std::uint64_t shared = 0;
  std::ifstream(fmt::format("/proc/{}/statm", process)) >> size >> resident >> shared;
  return (resident - std::min(shared, resident)) * ::sysconf(_SC_PAGESIZE);
}

}  // namespace readback::service
