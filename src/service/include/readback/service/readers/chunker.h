#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <span>

#include "readback/frame/surface.h"
#include "readback/frame/transport.h"
#include "readback/pixel/read.h"
#include "readback/service/readers/reader.h"

namespace readback::service {

/// Large enough to spread the cost of a message; small enough to stay in the cache between being
/// converted and being sent, and far under gRPC's 4 MiB.
inline constexpr std::size_t kChunkBytes = frame::kMaxBlockBytes;

/// With the statistics, if the read asks for any, which takes a pass over its pixels.
frame::ReadHeader headerOf(const pixel::ReadPlan& plan, const frame::Frame& frame);

/// The next bytes of a read.
struct Chunk {
  /// In the first chunk of each read.
  std::optional<frame::ReadHeader> header;
  std::span<const std::byte> bytes;
  /// Keeps `bytes` alive and unchanged.
  std::shared_ptr<const void> owner;
  /// How `bytes` stand for the read's, if they are not simply those.
  std::optional<frame::Coding> coding;
  /// The memory that it takes beside the frame's.
  std::size_t held = 0;
};

/// At most kChunkBytes of a read: the frame's own if they are right as they are.
Chunk convert(const pixel::ReadPlan& plan, const frame::FramePtr& frame, std::uint64_t position,
              std::size_t size);

/// Turns a frame into the bytes of a reader's reads, one chunk at a time, so that a read of any
/// size takes the same small amount of memory. It runs on the thread that sends, not on the loop.
class Chunker {
 public:
  explicit Chunker(ReadyFrame ready) : readyFrame_(std::move(ready)) {}

  bool done() const { return index_ == readyFrame_.plans->reads.size(); }
  /// Whether the next chunk has a header, and so may take as long as a whole read.
  bool beginsRead() const { return position_ == 0; }
  /// Whether the stream ends with this frame.
  bool last() const { return readyFrame_.last; }
  Chunk next();

  // For those who make the chunks themselves.

  const ReadyFrame& ready() const { return readyFrame_; }
  std::uint32_t index() const { return index_; }
  const pixel::ReadPlan& plan() const { return readyFrame_.plans->reads[index_]; }
  std::uint64_t position() const { return position_; }
  std::size_t nextSize() const {
    return std::min<std::uint64_t>(kChunkBytes, plan().footprint().size - position_);
  }
  /// Adds this reader's skipped frames and the read's index to a shared header.
  frame::ReadHeader placed(frame::ReadHeader header) const;
  /// Moves on within the read, or from its end to the next.
  void advance(std::uint64_t bytes);

 private:
  ReadyFrame readyFrame_;
  std::uint32_t index_ = 0;
  std::uint64_t position_ = 0;
};

}  // namespace readback::service
