#pragma once

#include <memory>
#include <string>

#include "readback/rfb/settings.h"
#include "readback/service/service.h"

namespace readback::rfb {

/// Serves VNC viewers for as long as it lives. It is made and destroyed off the service's loop.
class Listener {
 public:
  /// Refuses an address that other machines can reach, unless there is a password.
  static Result<std::unique_ptr<Listener>> start(service::Service& service, Settings settings);
  ~Listener();

  /// vnc://HOST:PORT with the port that was picked, or vnc+unix:PATH.
  const std::string& url() const { return url_; }

 private:
  class Acceptor;

  explicit Listener(service::Service& service);

  service::Service& service_;
  std::string url_;
  std::string socketPath_;
  /// Only the loop touches it.
  std::shared_ptr<Acceptor> acceptor_;
};

}  // namespace readback::rfb
