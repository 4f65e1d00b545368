#pragma once

#include "readback/service/sending/message_stream.h"

namespace readback::service {

/// One reader's place in a frame, and its way to the chunks that all readers of that frame share.
class ReadCursor : public Chunker {
 public:
  /// `before` is the frame before, or null if the client keeps no frames.
  ReadCursor(ReadyFrame ready, ChunkCache& cache, std::span<const MessageStream::Read> reads,
             const ReadyFrame* before)
      : Chunker(std::move(ready)), cache_(cache), reads_(reads), before_(before) {}

  ChunkCache& cache() const { return cache_; }
  const MessageStream::Read& read() const { return reads_[index()]; }
  const frame::FramePtr& frame() const { return ready().frame; }
  pixel::ImageView source() const { return frame()->view(plan().attachment()); }

  /// Whether the client is to keep the current read, for the next frame to build on.
  bool kept() const {
    std::uint64_t total = 0;
    for (const auto& each : std::span(ready().plans->reads).first(index() + 1))
      total += each.footprint().size;
    return before_ != nullptr && total <= frame::kMaxKeptBytes;
  }

  /// The frame whose read the client has kept; null if there is none to build on.
  frame::FramePtr base() const {
    return kept() && before_->plans == ready().plans ? before_->frame : nullptr;
  }

  /// Runs `make` once for all who make the current read of a frame, by default the current one.
  Chunk once(ChunkKey key, const auto& make, const frame::FramePtr& of = {}) const {
    key.framebuffer = ready().plans->layout.size;
    return cache_.once(of ? *of : *frame(), read().id, std::move(key), make);
  }

  /// Part of the current read of any frame.
  Chunk pixels(const frame::FramePtr& of, std::uint64_t at, std::size_t size) const {
    const auto make = [&] { return convert(plan(), of, at, size); };
    // A chunk of the frame's own bytes owns the frame, so the frame's memo must not hold it.
    if (plan().borrow(of->view(plan().attachment()))) return make();
    return once({ChunkKey::Kind::Pixels, at, size}, make, of);
  }

 private:
  ChunkCache& cache_;
  std::span<const MessageStream::Read> reads_;
  const ReadyFrame* before_;
};

}  // namespace readback::service
