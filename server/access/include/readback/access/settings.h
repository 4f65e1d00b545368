#pragma once

#include <cstddef>
#include <string>

namespace readback::access {

/// How many connections over the limit get an error message. Further ones are just closed.
inline constexpr std::size_t kMaxSurplus = 256;

struct Settings {
  /// Paths; each is empty if it is not used.
  std::string tokenFile;
  std::string tlsCert;
  std::string tlsKey;
  std::string tlsClientCa;
  /// Lets other machines in without access control.
  bool insecure = false;
  /// Open at once, for gRPC and for HTTP each.
  std::size_t maxConnections = 8192;
  /// Requests a second from one address.
  double maxRate = 100'000;

  /// Whether a client must prove anything. TLS alone asks nothing of it.
  bool controlled() const { return !tokenFile.empty() || !tlsClientCa.empty(); }
};

}  // namespace readback::access
