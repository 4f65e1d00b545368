#pragma once

#include <optional>
#include <string>

#include "../options.h"
#include "program.h"

namespace readback::cli {

/// Gets the capture library into a program, and finds out what became of it there.
class Preload {
 public:
  static Result<Preload> prepare(const RunOptions& options, const PrivateFolder& folder,
                                 ProgramSpec& launch);

  /// Why the program cannot be captured, if that is known. It completes a sentence that begins with
  /// the program's name.
  std::optional<std::string> captureProblem() const;
  /// Whether the library has been loaded into any process.
  bool loaded() const;

 private:
  std::string marks() const;

  std::string program_;
  /// The library adds a byte when it is loaded, and a line for a window that it cannot capture.
  std::string markFile_;
};

}  // namespace readback::cli
