#pragma once

#include <sys/types.h>

#include <csignal>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "readback/base/files.h"

namespace readback::cli {

/// The variables of a program to come. They begin as ours.
class Environment {
 public:
  Environment();

  /// Empty if it is not set.
  std::string get(std::string_view name) const;
  /// An empty value removes it.
  void set(std::string_view name, std::string_view value);
  /// Puts an item at the front of a list with colons.
  void prepend(std::string_view name, const std::string& item);

  const std::vector<std::string>& entries() const { return entries_; }

 private:
  std::vector<std::string> entries_;
};

/// How a process ended: by a signal, or else with a code.
struct Exit {
  int code = 0;
  int signal = 0;

  /// "exited with code 1"
  std::string text() const;
  /// Ends this process in the same way.
  [[noreturn]] void exitLikewise() const;
};

/// The file that a shell would run for this name.
Result<std::string> findProgram(const std::string& name);

/// Closes all other descriptors. A forked child that does not exec must not keep our pipes and
/// sockets open.
void closeAllBut(int descriptor);

struct ProgramSpec {
  std::string path;
  std::vector<std::string> command;
  Environment environment;
  sigset_t blockedSignals{};
  /// Its standard output then goes to standard error.
  bool outputTaken = false;
};

/// The user's program. It shares our process group, so the terminal and job control treat it as if
/// we were not there. Its parent is a keeper, a process that also adopts its orphans: the keeper's
/// descendants are all that the program has started, and nothing else.
class Program {
 public:
  Program() = default;
  Program(const Program&) = delete;
  Program& operator=(const Program&) = delete;
  /// Kills the program if it still runs, as our death does.
  ~Program();

  Result<> start(const ProgramSpec& launch);

  /// Readable when the program has ended.
  int descriptor() const { return news_.get(); }
  /// Empty if it still runs after so long.
  std::optional<Exit> exit(int waitMs = 0);

  void signal(int number);
  /// Asks the program and all that it has started to end.
  void terminate() const;
  /// Waits for that, and kills those that take too long.
  void awaitTermination();

 private:
  void signalAll(int number) const;
  /// The keeper's next number. Empty if there is none within the time, or it has ended.
  std::optional<int> receive(int waitMs);

  pid_t keeper_ = -1;
  pid_t process_ = -1;
  /// From the keeper: the program's id, exec's errno, and in the end its wait status.
  Descriptor news_;
  bool keeperGone_ = false;
  std::optional<Exit> exit_;
};

}  // namespace readback::cli
