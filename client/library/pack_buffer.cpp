#include "readback/client/pack_buffer.h"

#include "call.h"
#include "readback/proto/chunk.h"
#include "readback/proto/messages.h"

namespace readback::client {

PackBuffer::PackBuffer(std::shared_ptr<const Connection> connection,
                       std::shared_ptr<const void> lease, std::string surface, std::uint64_t id,
                       std::int64_t size)
    : connection_(std::move(connection)),
      lease_(std::move(lease)),
      surface_(std::move(surface)),
      id_(id),
      size_(size) {}

PackBuffer& PackBuffer::operator=(PackBuffer&& other) noexcept {
  std::swap(connection_, other.connection_);
  std::swap(lease_, other.lease_);
  std::swap(surface_, other.surface_);
  std::swap(id_, other.id_);
  std::swap(size_, other.size_);
  std::swap(range_, other.range_);
  return *this;
}

PackBuffer::~PackBuffer() {
  // If this fails, the surface has gone and taken the buffer with it.
  if (connection_)
    std::ignore =
        connection_->call(&Stub::DeletePackBuffer, request<v1::DeletePackBufferRequest>());
}

Result<std::optional<frame::ReadHeader>> PackBuffer::wait(
    std::chrono::duration<double> timeout) const {
  auto message = request<v1::WaitPackBufferRequest>();
  message.set_timeout_seconds(timeout.count());
  const auto response = RB_TRY(connection_->call(&Stub::WaitPackBuffer, message));
  if (!response.has_finished()) return std::nullopt;
  return proto::fromProto(response.finished());
}

Result<std::span<const std::byte>> PackBuffer::map(std::int64_t offset, std::int64_t length) {
  auto message = request<v1::MapPackBufferRequest>();
  message.set_offset(offset);
  message.set_length(length);
  StreamingCall call(connection_, connection_->channel(), "MapPackBuffer", message);

  // A refusal comes before the first message, and leaves an earlier mapping's bytes alone.
  grpc::ByteBuffer chunk;
  bool more = RB_TRY(call.receive(chunk));
  range_.clear();
  range_.reserve(length);
  while (more && std::ssize(range_) <= length) {
    const proto::ChunkView view = RB_TRY(proto::parseChunk(chunk));
    for (const auto piece : view.pieces) range_.insert(range_.end(), piece.begin(), piece.end());
    more = RB_TRY(call.receive(chunk));
  }
  if (std::ssize(range_) == length) return range_;
  return fail(ErrorCode::Unavailable, "the server did not send the {} bytes that were mapped",
              length);
}

Result<> PackBuffer::unmap() {
  RB_TRY(connection_->call(&Stub::UnmapPackBuffer, request<v1::UnmapPackBufferRequest>()));
  return {};
}

}  // namespace readback::client
