#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "readback/http/connection.h"
#include "readback/service/loop/acceptor.h"

namespace readback::http {

/// Serves HTTP and WebSockets for as long as it lives. It is made and destroyed off the loop.
class Listener {
 public:
  /// `socket` listens.
  Listener(ServerState server, Descriptor socket);
  Listener(const Listener&) = delete;
  Listener& operator=(const Listener&) = delete;
  ~Listener();

 private:
  void admit(Descriptor socket);

  std::shared_ptr<const ServerState> server_;
  std::optional<service::Acceptor> acceptor_;
  std::vector<std::weak_ptr<Connection>> connections_;
};

}  // namespace readback::http
