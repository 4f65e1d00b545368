#pragma once

#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server_context.h>
#include <grpcpp/support/server_interceptor.h>

#include <memory>

#include "readback/access/connections.h"

// The policy, as gRPC applies it.

namespace readback::server {

struct Guard {
  std::shared_ptr<access::Policy> policy;
  std::shared_ptr<access::Connections> connections;

  /// For a call that has passed the credentials' check, which is told neither its address nor its
  /// connection. Counts it against its rate, and gives its connection a place.
  Result<access::Grant> admit(grpc::ServerContextBase& context) const;
};

access::Caller callerOf(grpc::ServerContextBase& context);

enum class Admission : std::uint8_t { Admit, TooManyConnections };

/// TLS with the policy's present certificates, and a check of every call of every service before
/// its request is read. A method that is not listed as a read needs the full role.
std::shared_ptr<grpc::ServerCredentials> credentialsFor(Guard guard, Admission admission);

/// Ends the streams of callers who lose their access.
std::unique_ptr<grpc::experimental::ServerInterceptorFactoryInterface> revocationsOf(Guard guard);

}  // namespace readback::server
