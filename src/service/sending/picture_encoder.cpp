#include <cstring>

#include "encoders.h"
#include "readback/service/metrics.h"

namespace readback::service {
namespace {

bool sameAsBefore(const ReadCursor& cursor) {
  const frame::FramePtr base = cursor.base();
  if (!base || base == cursor.frame()) return base != nullptr;
  const auto compare = [&] {
    const std::uint64_t total = cursor.plan().footprint().size;
    for (std::uint64_t position = 0; position < total; position += kChunkBytes) {
      const std::size_t size = std::min<std::uint64_t>(kChunkBytes, total - position);
      const Chunk before = cursor.pixels(base, position, size);
      const Chunk after = cursor.pixels(cursor.frame(), position, size);
      if (std::memcmp(before.bytes.data(), after.bytes.data(), size) != 0) return Chunk{};
    }
    return Chunk{.coding = frame::Coding{.unchanged = total}};
  };
  return cursor.once({.kind = ChunkKey::Kind::Comparison, .base = base->serial}, compare)
      .coding.has_value();
}

Result<Chunk> encodeFile(const ReadCursor& cursor, const encoding::Codec& codec, int quality) {
  const pixel::ReadPlan& plan = cursor.plan();
  const auto encode = [&](std::span<const std::byte> packed) {
    const metrics::Stopwatch stopwatch(metrics::Stage::Encode);
    return codec.encodePicture(packed, cursor.read().request, plan.footprint(), quality)
        .map(chunkOf);
  };
  if (const auto packed = plan.borrow(cursor.source())) return encode(*packed);
  const std::size_t size = plan.footprint().size;
  const auto reservation = RB_TRY(cursor.cache().budget().reserve(size, "the picture's pixels"));
  std::vector<std::byte> packed(size);
  plan.pack(cursor.source(), packed);
  return encode(packed);
}

}  // namespace

Encoder pictureEncoder(const encoding::Codec& codec, int quality) {
  return [&codec, quality, unsent = Chunk()](ReadCursor& cursor) mutable -> Result<Chunk> {
    const std::uint64_t total = cursor.plan().footprint().size;
    if (!unsent.coding) {
      RB_TRY(codec.check(cursor.read().request, cursor.plan().footprint()));
      if (sameAsBefore(cursor)) {
        cursor.advance(total);
        return Chunk{.coding = frame::Coding{.unchanged = total}};
      }
      // A failure is shared as a chunk without a coding. Each reader then tries for itself.
      unsent = cursor.once({ChunkKey::Kind::Picture, 0, 0, codec.value, quality},
                           [&] { return encodeFile(cursor, codec, quality).value_or(Chunk{}); });
      if (!unsent.coding) unsent = RB_TRY(encodeFile(cursor, codec, quality));
    }
    Chunk chunk = unsent;
    chunk.bytes = chunk.bytes.first(std::min(chunk.bytes.size(), kChunkBytes));
    unsent.bytes = unsent.bytes.subspan(chunk.bytes.size());
    if (unsent.bytes.empty()) cursor.advance(total);
    return chunk;
  };
}

}  // namespace readback::service
