#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

#include "readback/service/limits/owner_limit.h"
#include "readback/service/loop/loop.h"

namespace readback::access {

/// The part of a client certificate's subject that names its owner.
enum class OwnerField : std::uint8_t { None, Subject, CommonName, Organization, Unit };

struct Settings {
  /// Paths; each is empty if it is not used.
  std::string tokenFile;
  std::string tlsCert;
  std::string tlsKey;
  std::string tlsClientCa;
  OwnerField tlsClientOwner = OwnerField::None;
  /// Lets other machines in without access control.
  bool insecure = false;
  /// Open at once, for gRPC and for HTTP each.
  std::size_t maxConnections = 8192;
  /// For a connection to show a token or a certificate.
  service::Seconds accessTimeout{10};
  /// Requests a second from one address, apart from those of owners.
  double maxRate = 100'000;
  /// Those of one owner; by default as many.
  service::OwnerLimit ownerMaxRate;
  /// Wrong tokens a second.
  double maxFailures = 100;
  /// How long a watch link may last; zero for no links.
  service::Seconds maxLinkTime{7 * 86400};

  /// Whether a client must prove anything. TLS alone asks nothing of it.
  bool controlled() const { return !tokenFile.empty() || !tlsClientCa.empty(); }
};

}  // namespace readback::access
