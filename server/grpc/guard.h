#pragma once

#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server_context.h>
#include <grpcpp/support/server_interceptor.h>

#include <memory>

#include "readback/access/policy.h"

// The policy, as gRPC applies it.

namespace readback::server {

enum class Admission : std::uint8_t { Admit, TooManyConnections };

/// TLS with the policy's present certificates, and a check of every call of every service before
/// its request is read. A method that is not listed as a read needs the full role.
std::shared_ptr<grpc::ServerCredentials> credentialsFor(std::shared_ptr<access::Policy> policy,
                                                        Admission admission);

/// Ends the streams of tokens that are revoked.
std::unique_ptr<grpc::experimental::ServerInterceptorFactoryInterface> revocationsOf(
    std::shared_ptr<access::Policy> policy);

/// Counts the call against its address's rate. The check above is not told the address.
Result<> countRequest(access::Policy& policy, const grpc::ServerContextBase& context);

}  // namespace readback::server
