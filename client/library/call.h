#pragma once

#include <grpcpp/generic/generic_stub.h>

#include <memory>
#include <optional>
#include <string_view>

#include "connection.h"

// Internal to the library.

namespace readback::client {

/// A call with one request and a stream of responses, which it hands over unparsed. It runs on the
/// caller's thread, and unlike gRPC's blocking calls limits each wait, not the whole.
class StreamingCall {
 public:
  StreamingCall(std::shared_ptr<const Connection> connection,
                const std::shared_ptr<grpc::Channel>& channel, std::string_view method,
                const google::protobuf::MessageLite& request);
  StreamingCall(const StreamingCall&) = delete;
  StreamingCall& operator=(const StreamingCall&) = delete;
  /// Cancels the call if it has not ended.
  ~StreamingCall();

  /// False once the call has ended well.
  Result<bool> receive(grpc::ByteBuffer& message);

 private:
  bool await();

  std::shared_ptr<const Connection> connection_;
  std::size_t requestBytes_;
  grpc::CompletionQueue queue_;
  grpc::ClientContext context_;
  std::unique_ptr<grpc::GenericClientAsyncReaderWriter> stream_;
  bool timedOut_ = false;
  std::optional<grpc::Status> status_;
};

}  // namespace readback::client
