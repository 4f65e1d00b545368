#include "readback/client/pixel_stream.h"

#include "readback/client/call.h"
#include "readback/proto/chunk.h"

namespace readback::client {
namespace {

Failure brokenStream() {
  return fail(ErrorCode::Unavailable, "the server's chunks do not match their header");
}

}  // namespace

class PixelStream::State {
 public:
  State(std::unique_ptr<StreamingCall> call, std::shared_ptr<const void> lease)
      : lease_(std::move(lease)), call_(std::move(call)) {}

  /// Makes sure that there is a chunk at hand. False at the end of the stream.
  Result<bool> peek() {
    if (chunk_) return true;
    if (!RB_TRY(call_->receive(message_))) return false;
    chunk_ = RB_TRY(proto::parseChunk(message_));
    return true;
  }

  Result<std::optional<ReadHeader>> next() {
    RB_TRY(receive([](std::span<const std::byte>) { return Result<>(); }));
    if (!RB_TRY(peek())) return std::nullopt;
    if (!chunk_->header || !chunk_->header->footprint.valid()) return brokenStream();
    current_ = std::exchange(chunk_->header, std::nullopt);
    position_ = 0;
    return current_;
  }

  Result<> receive(const Sink& sink) {
    while (current_) {
      if (!RB_TRY(peek()) || chunk_->header) return brokenStream();
      const proto::ChunkView chunk = *std::exchange(chunk_, std::nullopt);
      for (const auto piece : chunk.pieces) {
        if (piece.size() > current_->footprint.size - position_) return brokenStream();
        RB_TRY(sink(piece));
        position_ += piece.size();
      }
      if (position_ == current_->footprint.size) current_.reset();
    }
    return {};
  }

  Result<> receive(std::span<std::byte> destination) {
    if (!current_) return {};
    const pixel::Footprint footprint = current_->footprint;
    if (destination.size() < footprint.size) {
      return fail(ErrorCode::InvalidOperation,
                  "INVALID_OPERATION: the read needs {} bytes, but the destination has {}",
                  footprint.size, destination.size());
    }
    return receive([&](std::span<const std::byte> piece) {
      footprint.scatter(position_, piece, destination);
      return Result<>();
    });
  }

 private:
  std::shared_ptr<const void> lease_;
  std::unique_ptr<StreamingCall> call_;
  grpc::ByteBuffer message_;
  std::optional<proto::ChunkView> chunk_;
  /// The read whose bytes have not all been taken.
  std::optional<ReadHeader> current_;
  std::uint64_t position_ = 0;
};

Result<PixelStream> PixelStream::open(std::unique_ptr<StreamingCall> call,
                                      std::shared_ptr<const void> lease) {
  auto state = std::make_unique<State>(std::move(call), std::move(lease));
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

}  // namespace readback::client
