#include "process.h"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <csignal>
#include <fstream>
#include <stdexcept>
#include <thread>

#include "readback/base/argv.h"

namespace readback::testing {
namespace {

std::string readText(const std::filesystem::path& path) {
  const std::vector<std::byte> bytes = readBytes(path);
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

std::vector<std::string> environmentWith(const std::vector<std::string>& additions) {
  std::vector<std::string> all = additions;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string_view text = *entry;
    const std::string_view name = text.substr(0, text.find('=') + 1);
    const auto replaces = [name](const std::string& added) { return added.starts_with(name); };
    if (std::ranges::none_of(additions, replaces)) all.emplace_back(text);
  }
  return all;
}

std::vector<std::string> serverCommand(std::vector<std::string> flags) {
  if (std::ranges::count(flags, "--listen") == 0) {
    flags.insert(flags.end(), {"--listen", "127.0.0.1:0"});
  }
  flags.insert(flags.begin(), program("readbackd"));
  return flags;
}

}  // namespace

Process::Process(const std::vector<std::string>& command, const ProcessOptions& options) {
  const std::filesystem::path out = output_.write("out", "");
  const std::filesystem::path err = output_.write("err", "");
  const std::vector<std::string> environment = environmentWith(options.environment);
  const std::vector<char*> argv = pointersTo(command);
  const std::vector<char*> envp = pointersTo(environment);

  id_ = ::fork();
  if (id_ < 0) throw std::runtime_error("cannot start " + command[0]);
  if (id_ > 0) return;
  ::prctl(PR_SET_PDEATHSIG, SIGKILL);
  ::dup2(::open(options.input.c_str(), O_RDONLY | O_CLOEXEC), STDIN_FILENO);
  ::dup2(::open(out.c_str(), O_WRONLY | O_CLOEXEC), STDOUT_FILENO);
  ::dup2(::open(err.c_str(), O_WRONLY | O_CLOEXEC), STDERR_FILENO);
  if (!options.directory || ::chdir(options.directory->c_str()) == 0) {
    ::execvpe(argv[0], argv.data(), envp.data());
  }
  ::_exit(127);
}

Process::~Process() {
  if (!running()) return;
  ::kill(id_, SIGKILL);
  ::waitpid(id_, nullptr, 0);
}

bool Process::running() {
  int status = 0;
  if (!status_ && ::waitpid(id_, &status, WNOHANG) == id_) {
    status_ = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
  }
  return !status_;
}

void Process::signal(int number) {
  if (running()) ::kill(id_, number);
}

std::string Process::out() const { return readText(output_ / "out"); }
std::string Process::err() const { return readText(output_ / "err"); }

Outcome Process::wait() {
  if (!eventually([this] { return !running(); }, 150)) {
    throw std::runtime_error("the program did not end; it said: " + err());
  }
  return {*status_, out(), err()};
}

Server::Server(std::vector<std::string> flags, const ProcessOptions& options)
    : process_(serverCommand(std::move(flags)), options) {
  constexpr std::string_view kReady = "listening on ";
  eventually([this] { return process_.out().ends_with('\n') || !process_.running(); });
  const std::string line = process_.out();
  if (!line.starts_with(kReady)) throw std::runtime_error("no server: " + process_.err());
  address_ = line.substr(kReady.size(), line.find('\n') - kReady.size());
}

Server::~Server() {
  process_.signal(SIGTERM);
  eventually([this] { return !process_.running(); });
}

std::vector<pid_t> Server::workers() const {
  std::vector<pid_t> children;
  for (const auto& entry : std::filesystem::directory_iterator("/proc")) {
    std::ifstream stat(entry.path() / "stat");
    pid_t id = 0;
    pid_t parent = 0;
    std::string name;
    char state = 0;
    if (stat >> id >> name >> state >> parent && parent == process_.id()) children.push_back(id);
  }
  return children;
}

bool eventually(const std::function<bool()>& condition, int seconds) {
  using Clock = std::chrono::steady_clock;
  const auto end = Clock::now() + std::chrono::seconds(seconds);
  while (!condition()) {
    if (Clock::now() > end) return false;
    std::this_thread::sleep_for(std::chrono::milliseconds(3));
  }
  return true;
}

}  // namespace readback::testing
