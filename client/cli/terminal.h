#pragma once

#include <chrono>
#include <string>
#include <string_view>
#include <vector>

#include "readback/base/result.h"
#include "readback/base/warnings.h"

// Messages, warnings and progress on the terminal.

namespace readback::cli {

/// Control characters become escapes such as \x1b, so text cannot steer a terminal or forge a line.
std::string escaped(std::string_view text);

/// The words, on as many lines of at most `width` columns as they need.
std::string wrapped(const std::vector<std::string>& words, std::size_t width,
                    std::string_view indent = "");

/// Writes to standard output.
Result<> print(std::string_view text);

/// Writes one line to standard error.
void note(std::string_view text);

/// Writes those that are new to standard error. With `strict`, fails if there has been any.
Result<> warn(const std::vector<std::string>& warnings, bool strict);
inline Result<> stopIfWarned(bool strict) { return warn({}, strict); }
/// `warn`, with a file's name in front of each.
Result<> warnAbout(std::string_view file, const Warnings& warnings, bool strict);

/// Prints the error, and returns the exit code for it.
int report(const Error& error);

/// A bar on standard error, if that is a terminal and the work takes long. It leaves no trace.
class Progress {
 public:
  Progress();
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  /// `done` runs from 0 to 1.
  void update(double done, std::string_view label);

  /// Frees the terminal's line for other text. A bar comes back with its next update.
  static void erase();

 private:
  using Clock = std::chrono::steady_clock;

  bool enabled_;
  bool drawn_ = false;
  Clock::time_point start_;
  Clock::time_point nextDraw_;
};

}  // namespace readback::cli
