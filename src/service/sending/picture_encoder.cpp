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

/// Gives `use` all the bytes of the current read.
auto withPixels(const ReadCursor& cursor, const auto& use) -> decltype(use(encoding::Bytes())) {
  const pixel::ReadPlan& plan = cursor.plan();
  if (const auto packed = plan.borrow(cursor.source())) return use(*packed);
  const std::size_t size = plan.footprint().size;
  const auto reservation = RB_TRY(cursor.cache().budget().reserve(size, "the picture's pixels"));
  std::vector<std::byte> packed(size);
  plan.pack(cursor.source(), packed);
  return use(packed);
}

Result<Chunk> encodeFile(const ReadCursor& cursor, const encoding::Codec& codec, int quality) {
  const auto encode = [&] {
    return withPixels(cursor, [&](encoding::Bytes packed) {
      const metrics::Stopwatch stopwatch(metrics::Stage::Encode);
      return codec.encodePicture(packed, cursor.read().request, cursor.plan().footprint(), quality)
          .map(chunkOf);
    });
  };
  // A failure is shared as a chunk without a coding. Each reader then tries for itself.
  const Chunk shared = cursor.once({ChunkKey::Kind::Picture, 0, 0, codec.value, quality},
                                   [&] { return encode().value_or(Chunk{}); });
  return shared.coding ? shared : encode();
}

Result<Chunk> encodeVideo(const ReadCursor& cursor, VideoSender& sender, int quality) {
  const ChunkCache::CpuTimer timer(cursor.cache());
  const pixel::ReadRequest& read = cursor.read().request;
  const image::JpegLayout layout = *image::jpegLayoutOf(read.format);
  const pixel::Size size = encoding::pictureSizeOf(cursor.plan().footprint(), layout);
  const auto convert = [&](pixel::Size coded) {
    return withPixels(cursor, [&](encoding::Bytes packed) -> Result<image::Yuv> {
      return image::toYuv(encoding::gridOf(packed, read, cursor.plan().footprint()),
                          {layout, !read.pack.invert}, coded);
    });
  };
  const frame::Frame& frame = *cursor.frame();
  const std::string name = fmt::format("{}x{} {}", size.width, size.height, *cursor.read().id);
  encoding::Block block{.coding = {.compression = frame::Compression::H264,
                                   .video = frame::Video{{}, read.format, read.pack.invert}}};
  for (const auto& each :
       RB_TRY(sender.send({frame.serial, *frame.memo, name, size, convert}, quality))) {
    block.bytes.insert(block.bytes.end(), each->bytes.begin(), each->bytes.end());
    block.coding.video->frameSizes.push_back(each->bytes.size());
  }
  return chunkOf(std::move(block));
}

}  // namespace

Encoder pictureEncoder(const encoding::Codec& codec, int quality, VideoSender& video) {
  return [&codec, quality, &video, unsent = Chunk()](ReadCursor& cursor) mutable -> Result<Chunk> {
    const std::uint64_t total = cursor.plan().footprint().size;
    if (!unsent.coding) {
      RB_TRY(codec.check(cursor.read().request, cursor.plan().footprint()));
      if (sameAsBefore(cursor)) {
        cursor.advance(total);
        return Chunk{.coding = frame::Coding{.unchanged = total}};
      }
      unsent = RB_TRY(&codec == &encoding::kH264Codec ? encodeVideo(cursor, video, quality)
                                                      : encodeFile(cursor, codec, quality));
    }
    Chunk chunk = unsent;
    chunk.bytes = chunk.bytes.first(std::min(chunk.bytes.size(), kChunkBytes));
    unsent.bytes = unsent.bytes.subspan(chunk.bytes.size());
    if (unsent.bytes.empty()) cursor.advance(total);
    return chunk;
  };
}

}  // namespace readback::service
