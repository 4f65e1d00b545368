#include "calls.h"
#include "readback/service/surfaces/pack_buffer.h"
#include "sending_call.h"

namespace readback::server {
namespace {

/// Sends a range of a pack buffer from where it lies.
class MapCall final : public SendingCall {
 public:
  MapCall(service::Owner& owner, grpc::CallbackServerContext& context,
          Result<v1::MapPackBufferRequest> request)
      : SendingCall(owner, context) {
    owner_.post([this, request = std::move(request)] {
      const Result<> started = request.and_then([this](const auto& r) { return map(r); });
      if (!started) Finish(proto::toStatus(started));
    });
  }

 private:
  void sent() override { writeChunk(); }
  /// An idle client blocks only its own buffer, so there is nothing to release.
  void abandon(const Error&) override {}

  Result<> map(const v1::MapPackBufferRequest& request) {
    place_ = RB_TRY(owner_.admitStream());
    buffer_ = RB_TRY(findPackBuffer(owner_, request.buffer()));
    buffer_->map(request.offset(), request.length(),
                 [this](Result<std::span<const std::byte>> range) {
                   if (!range) return Finish(proto::toStatus(range.error()));
                   rest_ = *range;
                   owner_.offload([this] { writeChunk(); });
                 });
    return {};
  }

  void writeChunk() {
    const auto chunk = rest_.first(std::min(rest_.size(), service::kChunkBytes));
    rest_ = rest_.subspan(chunk.size());
    send({.bytes = chunk, .owner = buffer_}, rest_.empty());
  }

  service::ActivityCounter::Ticket place_;
  service::ActivityCounter::Ticket work_ = owner_.service().work().begin();
  std::shared_ptr<service::PackBuffer> buffer_;
  std::span<const std::byte> rest_;
};

}  // namespace

Result<std::shared_ptr<service::PackBuffer>> findPackBuffer(service::Owner& owner,
                                                            const v1::PackBufferName& name) {
  return RB_TRY(owner.find(name.surface()))->packBuffer(name.id());
}

grpc::ServerWriteReactor<grpc::ByteBuffer>* startMap(service::Owner& owner,
                                                     grpc::CallbackServerContext& context,
                                                     Result<v1::MapPackBufferRequest> request) {
  return new MapCall(owner, context, std::move(request));
}

}  // namespace readback::server
