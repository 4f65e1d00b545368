#pragma once

#include <memory>
#include <string>

#include "readback/access/settings.h"
#include "readback/net/credentials.h"

struct ssl_ctx_st;

namespace readback::access {

/// What TLS needs, as it was when the files were read.
struct Certificates {
  static Result<Certificates> load(const Settings& settings);

  net::Identity identity;
  /// Empty if clients are not asked for certificates.
  std::string clientAuthorities;
  /// The same for OpenSSL. It refuses a client's bad certificate but lets one come without any, so
  /// that health checks work, and the policy can say what is missing.
  std::shared_ptr<ssl_ctx_st> context;
};

}  // namespace readback::access
