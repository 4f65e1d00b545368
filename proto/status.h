#pragma once

#include <grpcpp/support/status.h>

#include <optional>

#include "readback/pixel/result.h"

namespace readback::proto {

grpc::Status toStatus(const Error& error);

inline grpc::Status toStatus(const Result<>& result) {
  return result ? grpc::Status::OK : toStatus(result.error());
}

/// Empty if the status comes from gRPC itself, not from a readback server.
std::optional<Error> fromStatus(const grpc::Status& status);

}  // namespace readback::proto
