#include "calls.h"
#include "readback/proto/chunk.h"
#include "readback/proto/status.h"
#include "readback/service/chunker.h"
#include "readback/service/pack_buffer.h"

namespace readback::server {
namespace {

/// Sends a range of a pack buffer from where it lies.
class MapCall final : public grpc::ServerWriteReactor<grpc::ByteBuffer> {
 public:
  MapCall(service::Service& service, Result<v1::MapPackBufferRequest> request) : service_(service) {
    service_.post([this, request = std::move(request)] {
      const Result<> started = request.and_then([this](const auto& r) { return map(r); });
      if (!started) Finish(proto::toStatus(started));
    });
  }

  void OnWriteDone(bool ok) override {
    if (ok && !rest_.empty()) return writeChunk();
    Finish(ok ? grpc::Status::OK : grpc::Status::CANCELLED);
  }

  void OnDone() override {
    service_.post([this] { delete this; });
  }

 private:
  Result<> map(const v1::MapPackBufferRequest& request) {
    buffer_ = RB_TRY(findPackBuffer(service_, request.buffer()));
    buffer_->map(request.offset(), request.length(),
                 [this](Result<std::span<const std::byte>> range) {
                   if (!range) return Finish(proto::toStatus(range.error()));
                   rest_ = *range;
                   service_.offload([this] { writeChunk(); });
                 });
    return {};
  }

  void writeChunk() {
    const auto chunk = rest_.first(std::min(rest_.size(), service::kChunkBytes));
    rest_ = rest_.subspan(chunk.size());
    message_ = proto::serializeChunk(std::nullopt, chunk, buffer_);
    StartWrite(&message_);
  }

  service::Service& service_;
  std::shared_ptr<service::PackBuffer> buffer_;
  std::span<const std::byte> rest_;
  grpc::ByteBuffer message_;
};

}  // namespace

Result<std::shared_ptr<service::PackBuffer>> findPackBuffer(service::Service& service,
                                                            const v1::PackBufferName& name) {
  return RB_TRY(service.find(name.surface()))->packBuffer(name.id());
}

grpc::ServerWriteReactor<grpc::ByteBuffer>* startMap(service::Service& service,
                                                     Result<v1::MapPackBufferRequest> request) {
  return new MapCall(service, std::move(request));
}

}  // namespace readback::server
