#include "child.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <sstream>
#include <thread>

#include "readback/base/argv.h"
#include "readback/base/pipe.h"

namespace readback::cli {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

constexpr auto kStopTimeout = 5s;

constexpr std::size_t kMaxQuotedBytes = 600;

}  // namespace

Child::~Child() {
  if (process_ < 0) return;
  ::kill(process_, stop_);
  const Clock::time_point deadline = Clock::now() + kStopTimeout;
  while (::waitpid(process_, nullptr, WNOHANG) == 0) {
    if (Clock::now() > deadline) ::kill(process_, SIGKILL);
    std::this_thread::sleep_for(1ms);
  }
}

Result<> Child::start(const std::vector<std::string>& command, ChildOptions options) {
  stop_ = options.stop;
  const auto cannotSpawn = [&] { return systemFailure("start " + command.front()); };
  auto [readEnd, writeEnd] = RB_TRY(Pipe::create());
  output_ = std::move(readEnd);
  // Nobody reads the log while it runs, and unlike a pipe this never blocks its writer.
  errors_ = Descriptor(::memfd_create("log", MFD_CLOEXEC));
  const Descriptor nothing(::open("/dev/null", O_RDONLY | O_CLOEXEC));
  if (!errors_ || !nothing) return cannotSpawn();

  const std::vector<char*> arguments = pointersTo(command);
  const pid_t parent = ::getpid();
  process_ = ::fork();
  if (process_ < 0) return cannotSpawn();
  if (process_ > 0) return {};

  // The child gets its own process group, so that Ctrl-C reaches only us. It is ended when we exit.
  ::setpgid(0, 0);
  std::signal(SIGTERM, SIG_DFL);
  std::signal(SIGUSR1, SIG_DFL);  // If SIGUSR1 is ignored, an X server sends it to its parent.
  sigset_t none;
  sigemptyset(&none);
  ::sigprocmask(SIG_SETMASK, &none, nullptr);
  ::prctl(PR_SET_PDEATHSIG, stop_);
  ::dup2(options.input < 0 ? nothing.get() : options.input, STDIN_FILENO);
  ::dup2(writeEnd.get(), STDOUT_FILENO);
  ::dup2(errors_.get(), STDERR_FILENO);
  if (options.file >= 0) ::fcntl(::dup2(options.file, kFileDescriptor), F_SETFD, 0);
  if (::getppid() == parent) ::execvp(arguments[0], arguments.data());
  ::_exit(kCannotExecute);
}

std::optional<std::string> Child::read(std::chrono::milliseconds patience) const {
  if (!output_.awaitReadable(static_cast<int>(patience.count()))) return std::nullopt;
  std::string text(4096, '\0');
  text.resize(std::max<ssize_t>(::read(output_.get(), text.data(), text.size()), 0));
  return text;
}

int Child::wait() const {
  siginfo_t end{};
  TEMP_FAILURE_RETRY(::waitid(P_PID, process_, &end, WEXITED | WNOWAIT));
  return end.si_code == CLD_EXITED ? end.si_status : -end.si_status;
}

std::string Child::endOfLog(std::size_t bytes) const {
  struct stat status{};
  ::fstat(errors_.get(), &status);
  std::string log(bytes, '\0');
  const off_t start = std::max<off_t>(status.st_size - std::ssize(log), 0);
  log.resize(std::max<ssize_t>(::pread(errors_.get(), log.data(), log.size(), start), 0));
  return log;
}

std::string Child::logTail() const { return lastLinesOf(endOfLog(kMaxQuotedBytes)); }

std::string lastLinesOf(const std::string& text) {
  std::istringstream log(text.substr(text.size() - std::min(text.size(), kMaxQuotedBytes)));
  std::string words = text.size() >= kMaxQuotedBytes ? "..." : "";
  for (std::string line; std::getline(log, line);) {
    if (!line.empty()) words += line + " | ";
  }
  return words.substr(0, words.rfind(" | "));
}

}  // namespace readback::cli
