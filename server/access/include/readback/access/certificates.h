#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <string>

#include "readback/access/caller.h"
#include "readback/access/settings.h"

struct ssl_ctx_st;
struct ssl_st;

namespace readback::access {

/// What TLS needs, as it was when the files were read. Any thread may use it.
class Certificates {
 public:
  static Result<std::shared_ptr<const Certificates>> load(const Settings& settings);

  /// The name of a client's owner, which is empty if certificates give none. It fails unless one of
  /// these authorities has issued the certificate: the handshake may have seen earlier ones.
  Result<std::string> ownerOf(const ClientCertificate& client) const;

  net::Identity identity;
  /// Empty if clients are not asked for certificates.
  std::string clientAuthorities;
  /// The same for OpenSSL. It refuses a client's bad certificate but lets one come without any, so
  /// that health checks and watch links work, and the policy can say what is missing.
  std::shared_ptr<ssl_ctx_st> context;

 private:
  Result<std::string> examine(const ClientCertificate& client) const;

  OwnerField ownerField_ = OwnerField::None;
  mutable std::mutex mutex_;
  /// By certificate, since every call asks.
  mutable std::map<std::string, std::string> owners_;
};

/// That of a session whose handshake is over; null if the client has sent none.
std::shared_ptr<const ClientCertificate> clientCertificateOf(const ssl_st* session);

}  // namespace readback::access
