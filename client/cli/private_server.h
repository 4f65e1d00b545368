#pragma once

#include <sys/types.h>

#include <memory>
#include <string>

#include "readback/cli/file.h"
#include "readback/client/client.h"

namespace readback::cli {

/// A readbackd for this process alone. It ends with this object, or with the thread that started
/// it.
class PrivateServer {
 public:
  PrivateServer() = default;
  PrivateServer(const PrivateServer&) = delete;
  PrivateServer& operator=(const PrivateServer&) = delete;
  ~PrivateServer();

  /// Starts the server and connects. By then its socket has no name any more, so however this
  /// process ends, nothing stays on disk.
  Result<client::Client> start();

 private:
  Result<> spawn(const std::string& address);
  Result<> awaitReady() const;
  Failure startFailure() const;

  pid_t process_ = -1;
  Descriptor output_;
  Descriptor errors_;
};

}  // namespace readback::cli
