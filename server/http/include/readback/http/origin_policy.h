#pragma once

#include <string>
#include <vector>

#include "readback/http/message.h"
#include "readback/http/settings.h"

namespace readback::http {

/// Checks the Host and Origin of requests, so that other sites' pages cannot read frames through a
/// user's browser.
class OriginPolicy {
 public:
  /// Refuses a host or an origin that no request could match.
  static Result<OriginPolicy> create(const Settings& settings);

  Result<> admit(const Request& request) const;

  /// For every response. They tell the browser who may use it.
  Headers headersFor(const Request& request) const;

 private:
  Result<> checkHost(const std::string& authority) const;

  std::vector<std::string> hosts_;
  std::vector<std::string> origins_;
  std::string policy_;
};

}  // namespace readback::http
