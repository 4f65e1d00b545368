#include "readback/cli/private_server.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <chrono>
#include <csignal>
#include <cstring>
#include <sstream>
#include <thread>

namespace readback::cli {
namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

constexpr auto kStartTimeout = 60s;
constexpr auto kStopTimeout = 5s;
constexpr const char* kProgram = "readbackd";
/// The exit code of a child that could not become the server, as in a shell.
constexpr int kCannotExecute = 127;

/// Holds back the signals that end a program, until what it must clean up is gone.
class DeferredSignals {
 public:
  DeferredSignals() {
    sigset_t signals;
    sigemptyset(&signals);
    for (const int signal : kSignals) sigaddset(&signals, signal);
    ::pthread_sigmask(SIG_BLOCK, &signals, &before_);
  }
  DeferredSignals(const DeferredSignals&) = delete;
  DeferredSignals& operator=(const DeferredSignals&) = delete;
  ~DeferredSignals() { ::pthread_sigmask(SIG_SETMASK, &before_, nullptr); }

  /// A signal that is ignored, as under nohup, still waits while it is blocked.
  static bool pending() {
    sigset_t waiting;
    ::sigpending(&waiting);
    return std::ranges::any_of(kSignals, [&](int signal) {
      struct sigaction action {};
      ::sigaction(signal, nullptr, &action);
      return sigismember(&waiting, signal) == 1 && action.sa_handler != SIG_IGN;
    });
  }

 private:
  static constexpr std::array kSignals{SIGHUP, SIGINT, SIGTERM};
  sigset_t before_{};
};

/// A folder that only this user can enter, for a socket.
class SocketFolder {
 public:
  SocketFolder() {
    // A socket's path must be short, and gRPC reads it as a URI.
    const auto plain = [](unsigned char c) {
      return std::isalnum(c) != 0 || std::strchr("/._-", c) != nullptr;
    };
    for (const fs::path& parent : {temporaryFolder(), fs::path("/tmp")}) {
      std::string path = parent / "readback-XXXXXX";
      const bool fits = path.size() + kSocket.size() < sizeof(sockaddr_un::sun_path);
      if (fits && std::ranges::all_of(path, plain) && ::mkdtemp(path.data()) != nullptr) {
        path_ = path;
        return;
      }
    }
  }
  SocketFolder(const SocketFolder&) = delete;
  SocketFolder& operator=(const SocketFolder&) = delete;
  ~SocketFolder() {
    std::error_code ignored;
    if (!path_.empty()) fs::remove_all(path_, ignored);
  }

  Result<std::string> socket() const {
    if (!path_.empty()) return path_ + std::string(kSocket);
    return fail(
        ErrorCode::Unavailable,
        "cannot create a folder for a private server; set TMPDIR to a short, writable path");
  }

 private:
  static constexpr std::string_view kSocket = "/socket";
  std::string path_;
};

/// The server beside this executable, else its bare name, to be looked up in PATH.
std::string serverProgram() {
  std::error_code error;
  const fs::path beside = fs::read_symlink("/proc/self/exe", error).replace_filename(kProgram);
  return !error && ::access(beside.c_str(), X_OK) == 0 ? beside.string() : kProgram;
}

Failure cannotSpawn() { return frame::systemFailure("start readbackd"); }

}  // namespace

PrivateServer::~PrivateServer() {
  if (process_ < 0) return;
  ::kill(process_, SIGTERM);
  const Clock::time_point deadline = Clock::now() + kStopTimeout;
  while (::waitpid(process_, nullptr, WNOHANG) == 0) {
    if (Clock::now() > deadline) ::kill(process_, SIGKILL);
    std::this_thread::sleep_for(1ms);
  }
}

Result<std::string> PrivateServer::start() {
  const DeferredSignals deferred;
  const SocketFolder folder;
  const std::string socket = RB_TRY(folder.socket());
  RB_TRY(spawn("unix:" + socket));
  RB_TRY(awaitReady());
  socket_ = Descriptor(::open(socket.c_str(), O_PATH | O_CLOEXEC));
  if (!socket_) return cannotSpawn();
  return fmt::format("unix:/proc/self/fd/{}", socket_.get());
}

Result<> PrivateServer::spawn(const std::string& address) {
  std::array<int, 2> ends{};
  if (::pipe2(ends.data(), O_CLOEXEC) != 0) return cannotSpawn();
  output_ = Descriptor(ends[0]);
  const Descriptor writeEnd(ends[1]);
  // Nobody reads the log while the server runs, and unlike a pipe this never blocks its writer.
  errors_ = Descriptor(::memfd_create("readbackd-log", MFD_CLOEXEC));
  const Descriptor nothing(::open("/dev/null", O_RDONLY | O_CLOEXEC));
  if (!errors_ || !nothing) return cannotSpawn();

  const std::string program = serverProgram();
  const std::array<const char*, 8> arguments{program.c_str(), "--listen", address.c_str(),
                                             "--workers",     "0",        "--log-level",
                                             "error",         nullptr};
  const pid_t parent = ::getpid();
  process_ = ::fork();
  if (process_ < 0) return cannotSpawn();
  if (process_ > 0) return {};

  // In a process group of its own, the server leaves Ctrl-C to us, and follows when we end.
  ::setpgid(0, 0);
  std::signal(SIGTERM, SIG_DFL);
  sigset_t none;
  sigemptyset(&none);
  ::sigprocmask(SIG_SETMASK, &none, nullptr);
  ::prctl(PR_SET_PDEATHSIG, SIGTERM);
  ::dup2(nothing.get(), STDIN_FILENO);
  ::dup2(writeEnd.get(), STDOUT_FILENO);
  ::dup2(errors_.get(), STDERR_FILENO);
  if (::getppid() == parent) ::execvp(arguments[0], const_cast<char**>(arguments.data()));
  ::_exit(kCannotExecute);
}

Result<> PrivateServer::awaitReady() const {
  constexpr int kSignalCheckMs = 50;
  const Clock::time_point deadline = Clock::now() + kStartTimeout;
  std::string said;
  while (said.find("listening on ") == std::string::npos) {
    if (DeferredSignals::pending()) return fail(ErrorCode::Cancelled, "interrupted");
    if (Clock::now() > deadline) {
      return fail(ErrorCode::Timeout, "{} did not start within {} s; run it yourself to see why",
                  kProgram, kStartTimeout.count());
    }
    pollfd readable{.fd = output_.get(), .events = POLLIN};
    if (::poll(&readable, 1, kSignalCheckMs) <= 0) continue;
    std::array<char, 256> text{};
    const ssize_t count = ::read(output_.get(), text.data(), text.size());
    if (count <= 0) return startFailure();
    said.append(text.data(), count);
  }
  return {};
}

std::string PrivateServer::endOfLog(std::size_t bytes) const {
  struct stat status {};
  ::fstat(errors_.get(), &status);
  std::string log(bytes, '\0');
  const off_t start = std::max<off_t>(status.st_size - std::ssize(log), 0);
  log.resize(std::max<ssize_t>(::pread(errors_.get(), log.data(), log.size(), start), 0));
  return log;
}

std::string PrivateServer::lastWords() const {
  constexpr std::size_t kMaxQuotedBytes = 600;
  std::istringstream log(endOfLog(kMaxQuotedBytes));
  std::string words = log.view().size() == kMaxQuotedBytes ? "..." : "";
  for (std::string line; std::getline(log, line);) {
    if (!line.empty()) words += line + " | ";
  }
  return words.substr(0, words.rfind(" | "));
}

/// The server's own line, among whatever the driver has printed.
Failure PrivateServer::startFailure() const {
  constexpr std::size_t kMaxLogBytes = std::size_t{64} << 10;
  siginfo_t end{};
  ::waitid(P_PID, process_, &end, WEXITED | WNOWAIT);
  const std::string log = endOfLog(kMaxLogBytes);

  const std::string prefix = fmt::format("{}: ", kProgram);
  if (const std::size_t found = log.rfind(prefix); found != std::string::npos) {
    const std::size_t start = found + prefix.size();
    return fail(ErrorCode::Unavailable, "{}", log.substr(start, log.find('\n', start) - start));
  }
  if (end.si_code == CLD_EXITED && end.si_status == kCannotExecute) {
    return fail(ErrorCode::Unavailable,
                "cannot run {}; put it beside readback or on PATH, or name a server with --server",
                kProgram);
  }
  return fail(ErrorCode::Unavailable, "{} ended as it started; run it yourself to see why",
              kProgram);
}

}  // namespace readback::cli
