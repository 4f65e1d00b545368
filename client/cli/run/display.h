#pragma once

#include "../server/daemon.h"
#include "program.h"

namespace readback::cli {

/// An X display for the program, if the user has none.
class PrivateDisplay {
 public:
  /// Starts an Xvfb that only the holders of a cookie in `folder` can use, and points the
  /// environment at it. Does nothing if that names a display already, or if there is no Xvfb and
  /// the program may not need one.
  Result<> provide(const PrivateFolder& folder, Environment& environment, bool needed);

  /// Empty if the display is the user's.
  const std::string& secret() const { return secret_; }

 private:
  Daemon xvfb_;
  std::string secret_;
};

}  // namespace readback::cli
