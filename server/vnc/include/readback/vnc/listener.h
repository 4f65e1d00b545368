#pragma once

#include <memory>
#include <string>

#include "readback/access/settings.h"
#include "readback/service/service.h"
#include "readback/vnc/settings.h"

namespace readback::vnc {

/// Serves VNC viewers for as long as it lives. It is made and destroyed off the service's loop.
class Listener {
 public:
  /// Needs a password if other machines can reach the address, or the server has access control.
  static Result<std::unique_ptr<Listener>> start(service::Service& service, Settings settings,
                                                 const access::Settings& access = {});
  ~Listener();

  /// vnc://HOST:PORT with the port that was picked, or vnc+unix:PATH.
  const std::string& url() const { return url_; }

 private:
  class Connections;

  explicit Listener(service::Service& service);

  service::Service& service_;
  std::string url_;
  std::shared_ptr<const void> socketFile_;
  /// Only the loop touches it.
  std::shared_ptr<Connections> connections_;
};

}  // namespace readback::vnc
