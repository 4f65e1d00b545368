#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "readback/frame/surface.h"
#include "readback/pixel/read.h"
#include "readback/service/reader.h"

namespace readback::service {

/// Large enough to spread the cost of a message; small enough to stay in the cache between being
/// converted and being sent, and far under gRPC's 4 MiB.
inline constexpr std::size_t kChunkBytes = std::size_t{1} << 20;

/// With the statistics, if the read asks for any, which takes a pass over its pixels.
frame::ReadHeader headerOf(const pixel::ReadPlan& plan, const frame::Frame& frame);

/// The next bytes of a read.
struct Chunk {
  /// In the first chunk of each read.
  std::optional<frame::ReadHeader> header;
  std::span<const std::byte> bytes;
  /// Keeps `bytes` alive and unchanged.
  std::shared_ptr<const void> owner;
};

/// Turns a frame into the bytes of a reader's reads, one chunk at a time, so that a read of any
/// size takes the same small amount of memory. It runs on the thread that sends, not on the loop.
class Chunker {
 public:
  explicit Chunker(Delivery delivery) : delivery_(std::move(delivery)) {}

  bool done() const { return index_ == delivery_.plans->reads.size(); }
  /// Whether the next chunk has a header, and so may take as long as a whole read.
  bool beginsRead() const { return position_ == 0; }
  /// Whether the stream ends with this frame.
  bool last() const { return delivery_.last; }
  Chunk next();

 private:
  Delivery delivery_;
  std::uint32_t index_ = 0;
  std::uint64_t position_ = 0;
};

}  // namespace readback::service
