#include "call.h"

namespace readback::client {

StreamingCall::StreamingCall(std::shared_ptr<const Connection> connection,
                             const std::shared_ptr<grpc::Channel>& channel, std::string_view method,
                             const google::protobuf::MessageLite& request)
    : connection_(std::move(connection)), requestBytes_(request.ByteSizeLong()) {
  connection_->addMetadata(context_);
  // Corked, the headers leave together with the request, and StartCall has nothing to wait for.
  context_.set_initial_metadata_corked(true);
  const std::string path = fmt::format("/{}/{}", v1::ReadbackService::service_full_name(), method);
  stream_ = grpc::GenericStub(channel).PrepareCall(&context_, path, &queue_);
  stream_->StartCall(nullptr);
  const grpc::Slice bytes(request.SerializeAsString());
  stream_->WriteLast(grpc::ByteBuffer(&bytes, 1), {}, this);
  await();  // if the write failed, so will the first read
}

StreamingCall::~StreamingCall() {
  if (!status_) {
    context_.TryCancel();
    stream_->Finish(&status_.emplace(), this);
    await();
  }
  queue_.Shutdown();
  await();
}

/// There is never more than one operation under way.
bool StreamingCall::await() {
  void* tag = nullptr;
  bool ok = false;
  if (queue_.AsyncNext(&tag, &ok, connection_->deadline()) != grpc::CompletionQueue::TIMEOUT)
    return ok;
  timedOut_ = true;
  context_.TryCancel();
  queue_.Next(&tag, &ok);
  return false;
}

Result<bool> StreamingCall::receive(grpc::ByteBuffer& message) {
  if (!status_) {
    stream_->Read(&message, this);
    if (await()) return true;
    stream_->Finish(&status_.emplace(), this);
    await();
  }
  if (timedOut_) return connection_->timedOut();
  RB_TRY(connection_->check(*status_, requestBytes_));
  return false;
}

}  // namespace readback::client
