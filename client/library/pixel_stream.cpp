#include "readback/client/pixel_stream.h"

#include "call.h"
#include "readback/encoding/decoder.h"
#include "readback/proto/chunk.h"

namespace readback::client {

using encoding::brokenStream;

class PixelStream::State {
 public:
  State(std::unique_ptr<StreamingCall> call, std::shared_ptr<const void> lease,
        std::shared_ptr<SharedMemoryReceiver> link)
      : lease_(std::move(lease)), link_(std::move(link)), call_(std::move(call)) {}

  /// Makes sure that there is a chunk at hand. False at the end of the stream.
  Result<bool> peek() {
    if (chunk_) return true;
    if (!RB_TRY(call_->receive(message_))) return false;
    traffic_.messageBytes += message_.Length();
    chunk_ = RB_TRY(proto::parseChunk(message_));
    return true;
  }

  Result<std::optional<ReadHeader>> next() {
    RB_TRY(receive([](std::span<const std::byte>) { return Result<>(); }));
    if (!RB_TRY(peek())) return std::nullopt;
    if (!chunk_->header) return brokenStream();
    RB_TRY(decoder_.begin(*chunk_->header));
    footprint_ = chunk_->header->footprint;
    return std::exchange(chunk_->header, std::nullopt);
  }

  Result<> receive(const Sink& sink) {
    // Set after an error within a message. Later messages build on it, so they cannot be decoded.
    while (intact_ && decoder_.reading()) {
      if (!RB_TRY(peek()) || chunk_->header) return brokenStream();
      intact_ = decode(*std::exchange(chunk_, std::nullopt), sink);
    }
    return intact_;
  }

  Result<> receive(std::span<std::byte> destination) {
    if (decoder_.reading() && destination.size() < footprint_.size) {
      return fail(ErrorCode::InvalidOperation,
                  "INVALID_OPERATION: the read needs {} bytes, but the destination has {}",
                  footprint_.size, destination.size());
    }
    return receive([&](std::span<const std::byte> piece) {
      footprint_.scatter(decoder_.position(), piece, destination);
      return Result<>();
    });
  }

  Traffic traffic() const { return traffic_; }

 private:
  Result<> decode(const proto::ChunkView& chunk, const Sink& sink) {
    if (!link_ || !chunk.coding || !chunk.coding->loan) {
      return decoder_.decode(chunk.coding, chunk.pieces, sink);
    }
    const std::span<const std::byte> bytes = RB_TRY(link_->borrow(*chunk.coding->loan));
    traffic_.sharedBytes += bytes.size();
    RB_TRY(decoder_.decode(std::nullopt, {&bytes, 1}, sink));
    return link_->giveBack(chunk.coding->loan->number);
  }

  std::shared_ptr<const void> lease_;
  std::shared_ptr<SharedMemoryReceiver> link_;
  std::unique_ptr<StreamingCall> call_;
  grpc::ByteBuffer message_;
  std::optional<proto::ChunkView> chunk_;
  encoding::Decoder decoder_;
  /// Of the current read.
  pixel::Footprint footprint_;
  Result<> intact_;
  Traffic traffic_;
};

Result<PixelStream> PixelStream::open(std::unique_ptr<StreamingCall> call,
                                      std::shared_ptr<const void> lease,
                                      std::shared_ptr<SharedMemoryReceiver> link) {
  auto state = std::make_unique<State>(std::move(call), std::move(lease), std::move(link));
  if (!RB_TRY(state->peek())) return brokenStream();
  return PixelStream(std::move(state));
}

PixelStream::PixelStream(std::unique_ptr<State> state) : state_(std::move(state)) {}
PixelStream::PixelStream(PixelStream&&) noexcept = default;
PixelStream& PixelStream::operator=(PixelStream&&) noexcept = default;
PixelStream::~PixelStream() = default;

Result<std::optional<ReadHeader>> PixelStream::next() { return state_->next(); }
Result<> PixelStream::receive(std::span<std::byte> destination) {
  return state_->receive(destination);
}
Result<> PixelStream::receive(const Sink& sink) { return state_->receive(sink); }
Traffic PixelStream::traffic() const { return state_->traffic(); }

}  // namespace readback::client
