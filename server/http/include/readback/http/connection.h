#pragma once

#include <memory>

#include "readback/base/descriptor.h"
#include "readback/http/server_state.h"

namespace readback::http {

/// One client's socket, which speaks HTTP and may become a WebSocket. It lives on the loop, and
/// keeps itself alive while it is open.
class Connection {
 public:
  /// A `surplus` connection is told that the server is busy.
  static std::weak_ptr<Connection> start(const std::shared_ptr<const ServerState>& server,
                                         Descriptor socket, bool surplus);
  virtual ~Connection() = default;

  /// Closes at once.
  virtual void cut() = 0;
};

}  // namespace readback::http
