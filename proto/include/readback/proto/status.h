#pragma once

#include <grpcpp/support/status.h>

#include <optional>

#include "readback/base/result.h"

namespace readback::proto {

/// gRPC refuses a larger request with RESOURCE_EXHAUSTED, and no details.
/// Room for a read with every map and table at its largest.
inline constexpr int kMaxRequestBytes = 16 << 20;

grpc::Status toStatus(const Error& error);

inline grpc::Status toStatus(const Result<>& result) {
  return result ? grpc::Status::OK : toStatus(result.error());
}

/// Empty if the status comes from gRPC itself, not from a readback server.
std::optional<Error> fromStatus(const grpc::Status& status);

}  // namespace readback::proto
