#include "process.h"

#include <boost/asio/io_context.hpp>
#include <boost/asio/signal_set.hpp>
#include <fcntl.h>
#include <spawn.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstring>

#include "readback/base/argv.h"
#include "readback/base/machine.h"
#include "readback/base/pipe.h"
#include "readback/frame/protocol.h"
#include "readback/service/log.h"

namespace readback::service {
namespace {

/// Of one worker's output. A driver can repeat a complaint without end.
constexpr std::size_t kMaxLoggedBytes = 256 << 10;
constexpr std::size_t kReadBytes = 4096;

/// How the variables begin that loaders, drivers and sanitizers read.
constexpr std::string_view kPassedVariables[] = {"LD_LIBRARY_PATH=",
                                                 "XDG_CACHE_HOME=",
                                                 "READBACK_SIMD=",
                                                 "GLIBC_TUNABLES=",
                                                 "EGL_",
                                                 "__EGL_",
                                                 "LIBGL_",
                                                 "MESA_",
                                                 "GALLIUM_",
                                                 "GALLIVM_",
                                                 "LP_",
                                                 "DRI_",
                                                 "GBM_",
                                                 "VK_",
                                                 "ZINK_",
                                                 "AMD_DEBUG=",
                                                 "RADV_",
                                                 "INTEL_DEBUG=",
                                                 "__GL",
                                                 "__NV_",
                                                 "NVIDIA_VISIBLE_",
                                                 "CUDA_VISIBLE_",
                                                 "ASAN_",
                                                 "UBSAN_",
                                                 "TSAN_"};

std::vector<std::string> environmentOf(const Settings& settings) {
  std::vector<std::string> passed;
  for (char** each = environ; *each != nullptr; ++each) {
    const auto begins = [entry = std::string_view(*each)](auto start) {
      return entry.starts_with(start);
    };
    if (!settings.sandbox || std::ranges::any_of(kPassedVariables, begins))
      passed.emplace_back(*each);
  }
  // A software driver's framebuffers come from malloc, and in huge pages they are ready sooner.
  if (std::getenv("GLIBC_TUNABLES") == nullptr)
    passed.emplace_back("GLIBC_TUNABLES=glibc.malloc.hugetlb=1");
  if (std::getenv("LP_NUM_THREADS") == nullptr)
    passed.push_back(fmt::format("LP_NUM_THREADS={}", llvmpipeThreads(coreCount())));
  return passed;
}

Result<pid_t> spawn(const Settings& settings, int socket, int output) {
  posix_spawn_file_actions_t actions;
  ::posix_spawn_file_actions_init(&actions);
  ::posix_spawn_file_actions_adddup2(&actions, output, STDERR_FILENO);
  ::posix_spawn_file_actions_adddup2(&actions, socket, frame::kWorkerDescriptor);
  ::posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  ::posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
  ::posix_spawn_file_actions_addclosefrom_np(&actions, frame::kWorkerDescriptor + 1);

  // In a session of its own, Ctrl-C reaches only the server, which then tells its clients why.
  posix_spawnattr_t attributes;
  ::posix_spawnattr_init(&attributes);
  sigset_t none;
  ::sigemptyset(&none);
  ::posix_spawnattr_setsigmask(&attributes, &none);
  ::posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGMASK);

  std::vector<std::string> command{settings.workerProgram};
  if (!settings.sandbox) command.emplace_back(frame::kNoSandboxFlag);
  const std::vector<std::string> environment = environmentOf(settings);
  pid_t id = 0;
  const int error = ::posix_spawn(&id, command[0].c_str(), &actions, &attributes,
                                  pointersTo(command).data(), pointersTo(environment).data());
  ::posix_spawnattr_destroy(&attributes);
  ::posix_spawn_file_actions_destroy(&actions);
  if (error == 0) return id;
  errno = error;
  return systemFailure(fmt::format("start {}", command[0]));
}

/// A kernel limit as a last defence behind the budget. It is generous, because it also
/// counts reserved memory such as thread stacks, and a sanitizer reserves terabytes.
void limitMemory([[maybe_unused]] pid_t id, [[maybe_unused]] std::uint64_t maxMemory) {
#if !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)
  constexpr rlim_t kReserved = rlim_t{2} << 30;
  const rlim_t most = std::min<rlim_t>(maxMemory, RLIM_INFINITY - kReserved) + kReserved;
  const rlimit limit{most, most};
  ::prlimit(id, RLIMIT_DATA, &limit, nullptr);  // fails only if there is a lower limit already
#endif
}

Error exitReason(int status, bool sandboxed) {
  const int signal = WIFSIGNALED(status) ? WTERMSIG(status) : 0;
  if (signal == SIGKILL)
    return {ErrorCode::Unavailable, "the worker was killed (SIGKILL), perhaps for lack of memory"};
  const char* name = ::sigabbrev_np(signal);
  return {ErrorCode::Unavailable,
          fmt::format("the worker {}{}; see the server's log",
                      signal == 0 ? fmt::format("exited with code {}", WEXITSTATUS(status))
                                  : fmt::format("crashed (SIG{})", name != nullptr ? name : "RT"),
                      sandboxed ? " under the sandbox; if the driver needs what that denies, use "
                                  "the server's --sandbox off (READBACK_SANDBOX=off)"
                                : ""),
          "worker"};
}

}  // namespace

struct Process::ChildExits {
  boost::asio::signal_set signals;
};

Process::Process(Loop& loop, Descriptor output)
    : exits_(new ChildExits{boost::asio::signal_set(loop.context(), SIGCHLD)}),
      output_(loop, std::move(output)) {
  // Otherwise every Process would wake up each time that one is paused.
  struct sigaction action{};
  ::sigaction(SIGCHLD, nullptr, &action);
  action.sa_flags |= SA_NOCLDSTOP;
  ::sigaction(SIGCHLD, &action, nullptr);
}

Process::~Process() = default;

Result<std::shared_ptr<Process>> Process::start(Loop& loop, const Settings& settings,
                                                const std::string& owner,
                                                const Descriptor& socket) {
  Pipe printed = RB_TRY(Pipe::create());
  // Listening for SIGCHLD starts before the child does, so that its exit cannot be missed.
  std::shared_ptr<Process> process(new Process(loop, std::move(printed.readEnd)));
  process->id_ = RB_TRY(spawn(settings, socket.get(), printed.writeEnd.get()));
  process->owner_ = owner;
  process->sandboxed_ = settings.sandbox;
  if (settings.sandbox) limitMemory(process->id_, settings.maxMemory);
  process->awaitExit();
  process->awaitOutput();
  return process;
}

void Process::kill() const {
  if (!reaped_) ::kill(id_, SIGKILL);
}

void Process::setPaused(bool paused) const {
  if (!reaped_) ::kill(id_, paused ? SIGSTOP : SIGCONT);
}

void Process::awaitExit() {
  exits_->signals.async_wait([self = shared_from_this()](boost::system::error_code, int) {
    int status = 0;
    if (::waitpid(self->id_, &status, WNOHANG) == 0) return self->awaitExit();
    self->reaped_ = true;
    self->exits_->signals.clear();
    if (self->output_) self->relayOutput();
    self->output_.close();
    std::exchange(self->exited_, {})(exitReason(status, self->sandboxed_), self->lastOutput_);
  });
}

void Process::awaitOutput() {
  output_.whenReadable([this] { relayOutput() ? awaitOutput() : output_.close(); });
}

/// Takes about a pipeful at most, so that the loop goes on. False at the end of the output.
bool Process::relayOutput() {
  std::array<char, kReadBytes> buffer{};
  for (int round = 0; round < 16; ++round) {
    const ssize_t size = ::read(output_.get(), buffer.data(), buffer.size());
    if (size <= 0) return size < 0;
    const std::string_view text(buffer.data(), size);
    lastOutput_ += text;
    lastOutput_.erase(0, lastOutput_.size() - std::min(lastOutput_.size(), kReadBytes));
    if (std::exchange(loggedBytes_, loggedBytes_ + size) >= kMaxLoggedBytes) continue;
    log::warn("worker printed", {log::owner(owner_),
                                 {"worker", id_},
                                 {"text", text.substr(0, text.find_last_not_of('\n') + 1)}});
  }
  return true;
}

}  // namespace readback::service
