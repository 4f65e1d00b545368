#pragma once

#include <string>

#include "../options.h"
#include "daemon.h"

namespace readback::cli {

/// A readbackd for this process alone. It ends with this object, or with the thread that started
/// it.
class PrivateServer {
 public:
  /// Gives the server's address. Its socket lives on through a descriptor, without a name, so
  /// however this process ends, nothing stays on disk. `captureSocket` is a path, or "off".
  /// `http` is an address for the viewer, or empty.
  Result<std::string> start(const std::string& captureSocket, const std::string& http,
                            const Options& options);

  /// The end of what the last worker that was lost had printed, on one line.
  std::string logTail() const;

 private:
  Failure startFailure() const;

  Daemon daemon_;
  Descriptor socket_;
};

}  // namespace readback::cli
