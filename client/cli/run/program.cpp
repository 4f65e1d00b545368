#include "program.h"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cstring>
#include <fstream>
#include <map>
#include <sstream>

#include "../server/child.h"
#include "readback/base/argv.h"
#include "readback/base/pipe.h"

namespace readback::cli {
namespace {

namespace fs = std::filesystem;

/// From SIGTERM to SIGKILL.
constexpr int kTerminationMs = 2000;
/// A process can fork between being listed and being killed, so killing is repeated.
constexpr int kKillRounds = 20;
constexpr int kKillRoundMs = 100;

std::vector<pid_t> descendantsOf(pid_t ancestor) {
  std::multimap<pid_t, pid_t> children;
  std::error_code error;
  for (const fs::directory_entry& entry : fs::directory_iterator("/proc", error)) {
    std::string line;  // "ID (NAME) STATE PARENT ...", and the name may hold anything.
    pid_t id = 0;
    if (!(std::istringstream(entry.path().filename()) >> id)) continue;
    std::getline(std::ifstream(entry.path() / "stat"), line, '\0');
    char state = 0;
    pid_t parent = 0;
    if (std::istringstream(line.substr(line.rfind(')') + 1)) >> state >> parent)
      children.emplace(parent, id);
  }
  std::vector<pid_t> family{ancestor};
  for (std::size_t i = 0; i < family.size(); ++i) {
    while (const auto child = children.extract(family[i])) family.push_back(child.mapped());
  }
  return {family.begin() + 1, family.end()};
}

void tell(int pipe, int number) { std::ignore = ::write(pipe, &number, sizeof number); }

void dieWith(pid_t parent) {
  ::prctl(PR_SET_PDEATHSIG, SIGKILL);
  if (::getppid() != parent) ::_exit(kCannotExecute);
}

/// The keeper process's main loop. It is forked from a process with threads, so it only makes
/// system calls.
[[noreturn]] void keep(const ProgramSpec& launch, char* const* arguments, char* const* variables,
                       int news) {
  sigset_t all;
  sigfillset(&all);
  ::sigprocmask(SIG_SETMASK, &all, nullptr);
  ::prctl(PR_SET_CHILD_SUBREAPER, 1);
  ::prctl(PR_SET_NAME, "readback-keeper");
  const auto onChild = std::signal(SIGCHLD, SIG_DFL);
  std::array<int, 2> failure{};
  const pid_t keeper = ::getpid();
  const pid_t program = ::pipe2(failure.data(), O_CLOEXEC) == 0 ? ::fork() : -1;
  if (program == 0) {
    dieWith(keeper);
    std::signal(SIGCHLD, onChild);
    ::sigprocmask(SIG_SETMASK, &launch.blockedSignals, nullptr);
    if (launch.outputTaken) ::dup2(STDERR_FILENO, STDOUT_FILENO);
    ::execvpe(launch.path.c_str(), arguments, variables);
    tell(failure[1], errno);
    ::_exit(kCannotExecute);
  }
  int cause = errno;
  ::close(failure[1]);
  if (program > 0 && ::read(failure[0], &cause, sizeof cause) <= 0) cause = 0;
  tell(news, program);
  tell(news, cause);
  closeAllBut(news);

  int status = 0;
  for (pid_t ended = 0; (ended = ::wait(&status)) > 0;) {
    if (ended == program) tell(news, status);
  }
  ::_exit(0);
}

}  // namespace

Environment::Environment() {
  for (char** entry = environ; *entry != nullptr; ++entry) entries_.emplace_back(*entry);
}

std::string Environment::get(std::string_view name) const {
  const std::string start = fmt::format("{}=", name);
  for (const std::string& entry : entries_) {
    if (entry.starts_with(start)) return entry.substr(start.size());
  }
  return {};
}

void Environment::set(std::string_view name, std::string_view value) {
  const std::string start = fmt::format("{}=", name);
  std::erase_if(entries_, [&](const std::string& entry) { return entry.starts_with(start); });
  if (!value.empty()) entries_.push_back(start + std::string(value));
}

void Environment::prepend(std::string_view name, const std::string& item) {
  const std::string rest = get(name);
  set(name, rest.empty() ? item : item + ':' + rest);
}

std::string Exit::text() const {
  if (signal == 0) return fmt::format("exited with code {}", code);
  return fmt::format("was killed by signal {} ({})", signal, ::strsignal(signal));
}

void Exit::exitLikewise() const {
  constexpr int kShellSignalBase = 128;
  if (signal == 0) ::_exit(code);
  ::prctl(PR_SET_DUMPABLE, 0);  // Dumps no core, which would overwrite the program's.
  std::signal(signal, SIG_DFL);
  sigset_t only;
  sigemptyset(&only);
  sigaddset(&only, signal);
  ::pthread_sigmask(SIG_UNBLOCK, &only, nullptr);
  std::raise(signal);
  // Reached only as PID 1, which the kernel does not kill with its own signals.
  ::_exit(kShellSignalBase + signal);
}

Result<std::string> findProgram(const std::string& name) {
  const auto captureProblem = [](const std::string& path) {
    std::error_code absent;
    if (fs::is_directory(path, absent)) return EISDIR;
    return ::access(path.c_str(), X_OK) == 0 ? 0 : errno;
  };
  if (name.find('/') != std::string::npos) {
    if (const int cause = captureProblem(name))
      return fileError("run", fmt::format("'{}'", name), cause);
    return name;
  }
  const char* variable = std::getenv("PATH");
  std::istringstream folders(fmt::format("{}:", variable != nullptr ? variable : "/bin:/usr/bin"));
  for (std::string folder; std::getline(folders, folder, ':');) {
    std::string path = fs::path(folder.empty() ? "." : folder) / name;
    if (captureProblem(path) == 0) return path;
  }
  return fail(ErrorCode::NotFound,
              "cannot run '{0}': it is not on PATH; give its path, as in ./{0}", name);
}

void closeAllBut(int descriptor) {
  if (descriptor > 0 && ::close_range(0, descriptor - 1, 0) == 0 &&
      ::close_range(descriptor + 1, ~0U, 0) == 0)
    return;
  constexpr int kUsualLimit = 1024;  // Linux has close_range since 5.9.
  for (int other = 0; other < kUsualLimit; ++other) {
    if (other != descriptor) ::close(other);
  }
}

Program::~Program() {
  if (keeper_ < 0) return;
  ::kill(keeper_, SIGKILL);
  ::waitpid(keeper_, nullptr, 0);
}

Result<> Program::start(const ProgramSpec& launch) {
  const std::string name = fmt::format("'{}'", launch.command.front());
  {
    auto [readEnd, writeEnd] = RB_TRY(Pipe::create());
    news_ = std::move(readEnd);
    const std::vector<char*> arguments = pointersTo(launch.command);
    const std::vector<char*> variables = pointersTo(launch.environment.entries());
    const pid_t parent = ::getpid();
    keeper_ = ::fork();
    if (keeper_ < 0) return systemFailure("run " + name);
    if (keeper_ == 0) {
      dieWith(parent);
      keep(launch, arguments.data(), variables.data(), writeEnd.get());
    }
  }
  process_ = receive(-1).value_or(-1);
  if (const int cause = receive(-1).value_or(ECHILD)) return fileError("run", name, cause);
  return {};
}

std::optional<int> Program::receive(int waitMs) {
  if (!news_.awaitReadable(waitMs)) return std::nullopt;
  int number = 0;
  keeperGone_ = ::read(news_.get(), &number, sizeof number) != sizeof number;
  return keeperGone_ ? std::nullopt : std::optional(number);
}

std::optional<Exit> Program::exit(int waitMs) {
  if (exit_) return exit_;
  if (const std::optional<int> status = receive(waitMs)) {
    exit_ = WIFSIGNALED(*status) ? Exit{.signal = WTERMSIG(*status)} : Exit{WEXITSTATUS(*status)};
  } else if (keeperGone_) {
    exit_ = Exit{.signal = SIGKILL};
  }
  return exit_;
}

void Program::signal(int number) {
  if (!exit()) ::kill(process_, number);
}

void Program::signalAll(int number) const {
  for (const pid_t process : descendantsOf(keeper_)) ::kill(process, number);
}

void Program::terminate() const {
  signalAll(SIGTERM);
  signalAll(SIGCONT);
}

void Program::awaitTermination() {
  if (exit(kTerminationMs)) receive(kTerminationMs);
  for (int round = 0; round < kKillRounds && !keeperGone_; ++round) {
    signalAll(SIGKILL);
    if (exit(kKillRoundMs)) receive(kKillRoundMs);
  }
}

}  // namespace readback::cli
