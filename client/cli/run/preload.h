#pragma once

#include <map>
#include <optional>
#include <string>

#include "../options.h"
#include "program.h"

namespace readback::cli {

/// Gets the capture library into a program, and finds out what became of it there.
class Preload {
 public:
  static Result<Preload> prepare(const Options& options, const PrivateFolder& folder,
                                 ProgramSpec& launch);

  // Each text completes a sentence that begins with the program's name.

  /// Why the program cannot be captured, if that is known.
  std::optional<std::string> captureProblem() const;
  /// Set if the program shows its frames with Vulkan alone. Waiting will not help then.
  std::optional<std::string> vulkanProblem() const;
  /// Why the library did not get into a program that has ended as `how` says, if it did not.
  std::optional<std::string> loadProblem(const std::string& how) const;
  /// What such a program did in the place of ending a frame, and which flag would capture it.
  std::string explainNoFrame(const std::string& how) const;

 private:
  /// With the text of the last line of each kind.
  using Marks = std::map<frame::Mark, std::string>;
  Marks marks() const;

  std::string program_;
  RunOptions options_;
  std::string markFile_;
};

}  // namespace readback::cli
