#pragma once

#include <grpcpp/impl/codegen/proto_utils.h>

#include "calls.h"

// The requests of the raw methods, which gRPC leaves unparsed.

namespace readback::server {

template <class Request>
Result<Request> parse(grpc::ByteBuffer bytes) {
  Request request;
  if (!grpc::SerializationTraits<Request>::Deserialize(&bytes, &request).ok()) {
    return fail(ErrorCode::BadInput, "the request is not a {}", request.GetTypeName());
  }
  return request;
}

/// For ReadPixelsRequest and StreamFramesRequest.
template <class Request>
Result<ReadCallSpec> parseReadCall(const grpc::ByteBuffer& bytes);

}  // namespace readback::server
