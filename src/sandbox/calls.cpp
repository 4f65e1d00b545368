#include <fcntl.h>
#include <sched.h>
#include <seccomp.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <cerrno>
#include <memory>

#include "readback/base/descriptor.h"
#include "readback/sandbox/sandbox.h"

namespace readback::sandbox {
namespace {

// What is denied is listed, not what is allowed: each driver, and each version of it, makes calls
// of its own. Names that an architecture lacks are skipped.
constexpr const char* kDenied[] = {
    // The network. The worker's one socket is connected, and can reach nothing else.
    "socket", "socketpair", "connect", "bind", "listen", "accept", "accept4",
    // Programs and processes.
    "execve", "execveat", "fork", "vfork",
    // Other processes, and what is shared with them.
    "ptrace", "process_vm_readv", "process_vm_writev", "process_madvise", "kcmp", "tkill",
    "pidfd_open", "pidfd_getfd", "pidfd_send_signal", "shmget", "shmat", "msgget", "semget",
    "keyctl", "add_key", "request_key",
    // What Landlock does not cover.
    "chmod", "fchmod", "fchmodat", "fchmodat2", "chown", "fchown", "lchown", "fchownat", "truncate",
    "setxattr", "lsetxattr", "fsetxattr", "open_by_handle_at",
    // Ways around this filter, and parts of the kernel that drawing never needs.
    "io_uring_setup", "unshare", "setns", "mount", "bpf", "perf_event_open", "userfaultfd"};

/// Allowed only with the worker itself as their first argument.
constexpr const char* kSignalling[] = {"kill", "tgkill", "rt_sigqueueinfo", "rt_tgsigqueueinfo"};

constexpr scmp_datum_t kInt = 0xFFFF'FFFF;

class Filter {
 public:
  template <class... Conditions>
  void deny(const char* name, int error, Conditions... conditions) {
    const int number = ::seccomp_syscall_resolve_name(name);
    if (number < 0 || error_ != 0) return;
    error_ = ::seccomp_rule_add(context_.get(), SCMP_ACT_ERRNO(error), number,
                                sizeof...(conditions), conditions...);
  }

  Result<> load() {
    if (error_ == 0) error_ = ::seccomp_attr_set(context_.get(), SCMP_FLTATR_CTL_TSYNC, 1);
    if (error_ == 0) error_ = ::seccomp_load(context_.get());
    if (error_ == 0) return {};
    errno = -error_;
    return systemFailure("filter the worker's system calls");
  }

 private:
  std::unique_ptr<void, decltype(&::seccomp_release)> context_{::seccomp_init(SCMP_ACT_ALLOW),
                                                               ::seccomp_release};
  int error_ = 0;
};

}  // namespace

Result<> filterSystemCalls() {
  const auto self = static_cast<scmp_datum_t>(::getpid());
  Filter filter;
  for (const char* name : kDenied) filter.deny(name, EPERM);
  for (const char* name : kSignalling) filter.deny(name, EPERM, scmp_arg_cmp{0, SCMP_CMP_NE, self});

  // Threads are allowed. A filter cannot see clone3's flags, and ENOSYS makes glibc use clone.
  filter.deny("clone", EPERM, scmp_arg_cmp{0, SCMP_CMP_MASKED_EQ, CLONE_THREAD, 0});
  filter.deny("clone3", ENOSYS);
  filter.deny("prlimit64", EPERM, scmp_arg_cmp{0, SCMP_CMP_NE, 0});
  // A descriptor's owner is sent signals.
  for (const scmp_datum_t command : {F_SETOWN, F_SETOWN_EX})
    filter.deny("fcntl", EPERM, scmp_arg_cmp{1, SCMP_CMP_MASKED_EQ, kInt, command});
  // It must not outlive the server.
  filter.deny("prctl", EPERM, scmp_arg_cmp{0, SCMP_CMP_MASKED_EQ, kInt, PR_SET_PDEATHSIG});
  return filter.load();
}

}  // namespace readback::sandbox
