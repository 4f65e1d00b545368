#pragma once

#include <sys/types.h>

#include <string>

#include "readback/cli/file.h"

namespace readback::cli {

/// A readbackd for this process alone. It ends with this object, or with the thread that started
/// it.
class PrivateServer {
 public:
  PrivateServer() = default;
  PrivateServer(const PrivateServer&) = delete;
  PrivateServer& operator=(const PrivateServer&) = delete;
  ~PrivateServer();

  /// Gives the server's address. Its socket lives on through a descriptor, without a name, so
  /// however this process ends, nothing stays on disk.
  Result<std::string> start();

  /// The last lines that the server and its workers have printed, on one line.
  std::string lastWords() const;

 private:
  std::string endOfLog(std::size_t bytes) const;
  Result<> spawn(const std::string& address);
  Result<> awaitReady() const;
  Failure startFailure() const;

  pid_t process_ = -1;
  Descriptor socket_;
  Descriptor output_;
  Descriptor errors_;
};

}  // namespace readback::cli
