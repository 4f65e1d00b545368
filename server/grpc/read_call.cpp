#include "calls.h"
#include "readback/proto/chunk.h"
#include "readback/proto/status.h"
#include "readback/service/chunker.h"

namespace readback::server {
namespace {

/// At any moment the call is either waiting for a frame or writing a chunk, and only the end of one
/// of those finishes it. The next chunk is converted when gRPC has taken the last, so the client
/// sets the pace.
class ReadCall final : public grpc::ServerWriteReactor<grpc::ByteBuffer> {
 public:
  ReadCall(service::Service& service, Result<service::ReadOrder> order) : service_(service) {
    service_.post([this, order = std::move(order)] {
      auto reader = order.and_then([this](const auto& valid) { return service_.read(valid); });
      if (!reader) return Finish(proto::toStatus(reader.error()));
      reader_ = std::move(*reader);
      awaitFrame();
    });
  }

  void OnWriteDone(bool ok) override {
    message_.Clear();
    if (!ok) return Finish(grpc::Status::CANCELLED);
    if (!chunker_->beginsRead()) return writeChunk();
    if (!chunker_->done()) return service_.offload([this] { writeChunk(); });
    chunker_.reset();
    service_.post([this] { awaitFrame(); });
  }

  void OnCancel() override {
    service_.post([this] {
      if (reader_) reader_->cancel();
    });
  }

  // The reader belongs to the loop, and the task that OnCancel posted may not have run yet.
  void OnDone() override {
    service_.post([this] { delete this; });
  }

 private:
  void awaitFrame() {
    reader_->next([this](Result<service::Delivery> delivery) {
      if (!delivery) return Finish(proto::toStatus(delivery.error()));
      chunker_.emplace(std::move(*delivery));
      service_.offload([this] { writeChunk(); });
    });
  }

  void writeChunk() {
    service::Chunk chunk = chunker_->next();
    message_ = proto::serializeChunk(chunk.header, chunk.bytes, std::move(chunk.owner));
    if (chunker_->done() && chunker_->last()) {
      StartWriteAndFinish(&message_, {}, grpc::Status::OK);
    } else {
      StartWrite(&message_);
    }
  }

  service::Service& service_;
  std::shared_ptr<service::Reader> reader_;
  std::optional<service::Chunker> chunker_;
  grpc::ByteBuffer message_;
};

}  // namespace

grpc::ServerWriteReactor<grpc::ByteBuffer>* startRead(service::Service& service,
                                                      Result<service::ReadOrder> order) {
  return new ReadCall(service, std::move(order));
}

}  // namespace readback::server
