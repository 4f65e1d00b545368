#pragma once

#include <optional>
#include <string>
#include <vector>

#include "options.h"
#include "readback/access/port.h"

namespace readback::server {

/// Where gRPC and HTTP listen. They are opened before the service, which tells its clients of them.
struct Ports {
  /// Refuses an address that would be open to other machines by accident.
  static Result<Ports> open(const Options& options);

  std::vector<access::Port> grpc;
  std::optional<access::Port> http;
  /// The one of gRPC's addresses that a user of the viewer is likeliest to reach.
  std::string grpcForViewers;
  /// Keeps that address valid, for a private server.
  Descriptor privateSocket;
};

}  // namespace readback::server
