#pragma once

#include <memory>
#include <string>
#include <vector>

#include "readback/http/connection.h"

namespace readback::http {

/// A socket that listens. It is made before the service, which tells its clients of the address.
struct Port {
  frame::Descriptor socket;
  /// HOST:PORT, with the port that was picked.
  std::string address;

  static Result<Port> open(const std::string& address);
};

/// Serves HTTP and WebSockets for as long as it lives. It is made and destroyed off the loop.
class Listener {
 public:
  static Result<std::unique_ptr<Listener>> start(service::Service& service,
                                                 const Settings& settings, Port port);
  ~Listener();

 private:
  explicit Listener(Site site) : site_(std::make_shared<const Site>(std::move(site))) {}
  void accept();
  void admit(frame::Descriptor socket);

  std::shared_ptr<const Site> site_;
  std::optional<service::Watch> socket_;
  std::optional<service::Timer> retry_;
  std::vector<std::weak_ptr<Connection>> connections_;
};

}  // namespace readback::http
