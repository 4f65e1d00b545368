#include "encoders.h"
#include "readback/base/machine.h"
#include "readback/encoding/blocks.h"
#include "readback/service/metrics.h"

namespace readback::service {
namespace {

/// Sending is slower than most conversions, so only a large read gains from more cores.
constexpr std::uint64_t kLargeReadBytes = 32 << 20;
/// Pieces of a frame must not start where its pages do. Behind gRPC's 18 bytes of headers they
/// would land just after the start of the kernel's pages, and Zen 3 makes such a copy 15 times
/// slower.
constexpr std::size_t kBorrowedBytes = kChunkBytes - 64;
/// Bounds what one reader holds.
constexpr std::size_t kMaxPiecesAtOnce = 32;

/// Makes the consecutive pieces of a read, several at a time if more cores are worth it.
class Pieces {
 public:
  /// The piece at `position` of `total` bytes. It has `most` bytes, or what is left.
  Chunk take(std::uint64_t position, std::uint64_t total, std::size_t most, bool parallel,
             const auto& make) {
    if (made_.empty()) {
      const std::uint64_t left = total - position;
      const std::uint64_t width = parallel ? std::min(coreCount(), kMaxPiecesAtOnce) : 1;
      made_.resize(std::clamp<std::uint64_t>((left + most - 1) / most, 1, width));
      parallelFor(made_.size(), [&](std::size_t i) {
        made_[i] = make(position + i * most, std::min<std::uint64_t>(most, left - i * most));
      });
    }
    Chunk chunk = std::move(made_.front());
    made_.erase(made_.begin());
    return chunk;
  }

 private:
  std::vector<Chunk> made_;
};

Chunk encodeBlock(const ReadCursor& cursor, frame::Compression compression, std::uint64_t position,
                  std::size_t size) {
  const frame::FramePtr base = cursor.base();
  if (base == cursor.frame()) return {.coding = frame::Coding{.unchanged = size}};
  const ChunkKey key{ChunkKey::Kind::Block, position, size,
                     compression,           0,        base ? base->serial : 0};
  return cursor.once(key, [&] {
    const Chunk after = cursor.pixels(cursor.frame(), position, size);
    const Chunk before = base ? cursor.pixels(base, position, size) : Chunk{};
    const metrics::Stopwatch stopwatch(metrics::Stage::Encode);
    if (!base) return chunkOf(encoding::encodeWhole(after.bytes, compression));
    const std::size_t pitch = encoding::pitchOf(cursor.plan().footprint());
    return chunkOf(encoding::encodeChanges(before.bytes, after.bytes, pitch, compression));
  });
}

}  // namespace

Chunk chunkOf(encoding::Block block) {
  const auto owner = std::make_shared<const std::vector<std::byte>>(std::move(block.bytes));
  const std::size_t held =
      owner->capacity() + block.coding.patches.capacity() * sizeof(frame::Patch);
  return {.bytes = *owner, .owner = owner, .coding = std::move(block.coding), .held = held};
}

Encoder plainEncoder() {
  return [pieces = Pieces()](ReadCursor& cursor) mutable {
    const std::uint64_t total = cursor.plan().footprint().size;
    const bool borrowed = cursor.plan().borrow(cursor.source()).has_value();
    Chunk chunk = pieces.take(cursor.position(), total, borrowed ? kBorrowedBytes : kChunkBytes,
                              !borrowed && total > kLargeReadBytes,
                              std::bind_front(&ReadCursor::pixels, &cursor, cursor.frame()));
    cursor.advance(chunk.bytes.size());
    return chunk;
  };
}

Encoder blockEncoder(const encoding::Codec& codec) {
  return [&codec, pieces = Pieces()](ReadCursor& cursor) mutable {
    const pixel::Footprint& footprint = cursor.plan().footprint();
    const std::size_t most =
        kChunkBytes - (cursor.kept() ? kChunkBytes % encoding::pitchOf(footprint) : 0);
    const auto encode = std::bind_front(encodeBlock, std::cref(cursor), codec.value);
    const std::uint64_t start = cursor.position();
    // Blocks that have not changed take no message of their own.
    for (std::uint64_t position = start;;) {
      Chunk chunk = pieces.take(position, footprint.size, most, true, encode);
      position = std::min(position + most, footprint.size);
      if (chunk.coding->size == 0 && position < footprint.size) continue;
      chunk.coding->unchanged = position - start - chunk.coding->size;
      cursor.advance(position - start);
      return chunk;
    }
  };
}

}  // namespace readback::service
