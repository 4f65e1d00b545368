#pragma once

#include <sys/types.h>

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "files.h"

namespace readback::testing {

struct Outcome {
  /// The exit code, or 128 plus the number of the signal that ended the program.
  int status = 0;
  std::string out;
  std::string err;
};

struct ProcessOptions {
  /// "NAME=VALUE", added to this process's environment.
  std::vector<std::string> environment;
  std::filesystem::path input = "/dev/null";
  std::optional<std::filesystem::path> directory;
};

/// A child process whose output is collected. It is killed if it outlives this object or the test.
class Process {
 public:
  explicit Process(const std::vector<std::string>& command, const ProcessOptions& options = {});
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process();

  pid_t id() const { return id_; }
  bool running();
  void signal(int number);
  /// What it has printed so far.
  std::string out() const;
  std::string err() const;
  /// Throws if it takes unreasonably long.
  Outcome wait();

 private:
  TempDir output_;
  pid_t id_ = -1;
  std::optional<int> status_;
};

inline Outcome run(const std::vector<std::string>& command, const ProcessOptions& options = {}) {
  return Process(command, options).wait();
}

/// A real readbackd on a free loopback port, unless `flags` has --listen.
class Server {
 public:
  explicit Server(std::vector<std::string> flags = {}, const ProcessOptions& options = {});
  Server(const Server&) = delete;
  Server& operator=(const Server&) = delete;
  ~Server();

  const std::string& address() const { return address_; }
  Process& process() { return process_; }
  /// The ids of its worker processes, spare ones included.
  std::vector<pid_t> workers() const;

 private:
  Process process_;
  std::string address_;
};

/// Polls until `condition` holds. False if it still does not after a generous wait.
bool eventually(const std::function<bool()>& condition, int seconds = 30);

}  // namespace readback::testing
