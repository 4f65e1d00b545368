#include <linux/capability.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <fstream>

#include "readback/base/descriptor.h"
#include "readback/sandbox/sandbox.h"

namespace readback::sandbox {
namespace {

/// A worker keeps no descriptor of what it is sent, but drivers keep a few for each buffer.
constexpr rlim_t kMaxDescriptors = 4096;

bool lower(int resource, rlim_t most) {
  rlimit limit{};
  ::getrlimit(resource, &limit);
  limit.rlim_cur = limit.rlim_max = std::min(limit.rlim_max, most);
  return ::setrlimit(resource, &limit) == 0;
}

}  // namespace

Result<> dropPrivileges() {
  // If memory runs out despite the budget, a worker should go rather than the server.
  std::ofstream("/proc/self/oom_score_adj") << 1000;

  __user_cap_header_struct header{.version = _LINUX_CAPABILITY_VERSION_3};
  std::array<__user_cap_data_struct, _LINUX_CAPABILITY_U32S_3> none{};
  if (lower(RLIMIT_CORE, 0) && lower(RLIMIT_NOFILE, kMaxDescriptors) &&
      ::prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 &&
      ::syscall(SYS_capset, &header, none.data()) == 0) {
    return {};
  }
  return systemFailure("drop the worker's privileges");
}

}  // namespace readback::sandbox
