#pragma once

#include <sys/types.h>

#include <chrono>
#include <csignal>
#include <optional>
#include <string>
#include <vector>

#include "readback/base/files.h"

namespace readback::cli {

/// The exit code of a child that could not become its program, as in a shell.
inline constexpr int kCannotExecute = 127;

/// The end of what a program printed, on one line.
std::string lastLinesOf(const std::string& text);

struct ChildOptions {
  /// Its standard input; by default, an empty one.
  int input = -1;
  /// A file that it finds at kFileDescriptor.
  int file = -1;
  /// The signal that ends it.
  int stop = SIGTERM;
};

/// A program that works for this process alone, run without a shell. It ends with this object, or
/// with the thread that started it.
class Child {
 public:
  static constexpr int kFileDescriptor = 3;

  Child() = default;
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;
  ~Child();

  Result<> start(const std::vector<std::string>& command, ChildOptions options = {});
  /// The next of its standard output, which is empty once that has ended. Nothing if none comes
  /// within the time.
  std::optional<std::string> read(std::chrono::milliseconds patience) const;
  /// Waits for its end. Gives its exit code, or the signal that killed it as a negative number.
  int wait() const;

  /// Of its standard error.
  std::string endOfLog(std::size_t bytes) const;
  /// The last lines of that, on one line.
  std::string logTail() const;

 private:
  pid_t process_ = -1;
  int stop_ = SIGTERM;
  Descriptor output_;
  Descriptor errors_;
};

}  // namespace readback::cli
