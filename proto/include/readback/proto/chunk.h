#pragma once

#include <grpcpp/support/byte_buffer.h>

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "readback/base/result.h"
#include "readback/frame/surface.h"
#include "readback/frame/transport.h"

// The responses that carry pixels, without the copies that a generated `bytes` field
// makes on both sides. What goes over the wire is ordinary protobuf.

namespace readback::proto {

/// A message that refers to `data` where it lies. `owner` is kept until gRPC has sent it.
grpc::ByteBuffer serializeChunk(const std::optional<frame::ReadHeader>& header,
                                std::span<const std::byte> data, std::shared_ptr<const void> owner,
                                const std::optional<frame::Coding>& coding = {});

struct ChunkView {
  std::optional<frame::ReadHeader> header;
  /// The data, in the pieces in which it came off the network. They point into the message.
  std::vector<std::span<const std::byte>> pieces;
  std::optional<frame::Coding> coding;
};

Result<ChunkView> parseChunk(grpc::ByteBuffer& message);

}  // namespace readback::proto
