#pragma once

#include <sys/types.h>

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "readback/base/files.h"

namespace readback::cli {

/// The exit code of a child that could not become its program, as in a shell.
inline constexpr int kCannotExecute = 127;

/// The end of what a program printed, on one line.
std::string lastLinesOf(const std::string& text);

/// A program that serves this process alone. It ends with this object, or with the thread that
/// started it.
class Daemon {
 public:
  Daemon() = default;
  Daemon(const Daemon&) = delete;
  Daemon& operator=(const Daemon&) = delete;
  ~Daemon();

  /// Waits until it has printed `ready`, and gives all that it has printed. Empty if it has ended.
  Result<std::optional<std::string>> start(const std::vector<std::string>& command,
                                           std::string_view ready);

  /// Once it has ended: whether it was not there to be run.
  bool wasMissing() const;

  /// Of its standard error.
  std::string endOfLog(std::size_t bytes) const;
  /// The last lines of that, on one line.
  std::string logTail() const;

 private:
  Result<> spawn(const std::vector<std::string>& command);

  pid_t process_ = -1;
  Descriptor output_;
  Descriptor errors_;
};

}  // namespace readback::cli
