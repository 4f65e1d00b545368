#pragma once

#include <chrono>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "readback/net/credentials.h"

namespace readback::service {
class Surface;
}

namespace readback::access {

using net::Role;

/// All that the server keeps of a token.
struct TokenDigest {
  TokenDigest() = default;
  explicit TokenDigest(std::string_view token);

  /// Empty if there is no token.
  std::string sha256;
  bool guessable = false;
};

/// A certificate that TLS has verified, in PEM.
struct ClientCertificate {
  std::string own;
  /// Those that came with it.
  std::string chain;
};

/// The credentials that came with a request.
struct Caller {
  TokenDigest token;
  /// Null if there is none.
  std::shared_ptr<const ClientCertificate> certificate;
  /// Without a port. Empty if it is not known.
  std::string address;
};

/// What a token that was made for watching shows.
struct WatchLink {
  /// What the link's maker calls the surface.
  std::string name;
  /// A later surface of that name is not shown.
  std::weak_ptr<const service::Surface> surface;
  std::chrono::steady_clock::time_point end;
};

/// What a caller may do.
struct Grant {
  Role role = Role::Full;
  /// Empty if the caller sees everything.
  std::string owner;
  /// If there is one, the caller sees nothing else.
  std::optional<WatchLink> link;
};

/// The token of an Authorization header; empty if it is of another kind.
std::string bearerOf(std::string_view header);

}  // namespace readback::access
