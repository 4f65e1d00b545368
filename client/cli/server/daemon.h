#pragma once

#include <optional>
#include <string_view>

#include "child.h"

namespace readback::cli {

/// A child that serves, and prints something when it is ready.
class Daemon : public Child {
 public:
  /// Waits until it has printed `ready`, and gives all that it has printed. Empty if it has ended.
  Result<std::optional<std::string>> start(const std::vector<std::string>& command,
                                           std::string_view ready);

  /// Once it has ended: whether it was not there to be run.
  bool wasMissing() const { return wait() == kCannotExecute; }
};

}  // namespace readback::cli
