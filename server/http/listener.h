#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "readback/http/connection.h"
#include "readback/service/acceptor.h"

namespace readback::http {

/// Serves HTTP and WebSockets for as long as it lives. It is made and destroyed off the loop.
class Listener {
 public:
  /// `socket` listens.
  Listener(Site site, frame::Descriptor socket);
  Listener(const Listener&) = delete;
  Listener& operator=(const Listener&) = delete;
  ~Listener();

 private:
  void admit(frame::Descriptor socket);

  std::shared_ptr<const Site> site_;
  std::optional<service::Acceptor> acceptor_;
  std::vector<std::weak_ptr<Connection>> connections_;
};

}  // namespace readback::http
