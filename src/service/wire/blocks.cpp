#include "readback/service/wire/blocks.h"

#include <algorithm>

#include "readback/codec/compress.h"

namespace readback::service {
namespace {

/// In bytes and rows: 32×16 pixels of RGBA8.
constexpr pixel::Size kTile{128, 16};
/// Bounds the number of patches in a block.
constexpr std::size_t kMinPitch = 256;
constexpr std::size_t kArbitraryPitch = 4096;
/// From this quality on, colour is kept for every pixel.
constexpr int kFullColorQuality = 90;

Chunk chunkOf(std::vector<std::byte> bytes, frame::Coding coding) {
  const auto owner = std::make_shared<const std::vector<std::byte>>(std::move(bytes));
  const std::size_t held = owner->capacity() + coding.patches.capacity() * sizeof(frame::Patch);
  return {.bytes = *owner, .owner = owner, .coding = std::move(coding), .held = held};
}

Chunk compressed(std::span<const std::byte> bytes, frame::Compression compression,
                 frame::Coding coding) {
  if (compression != frame::Compression::None && !bytes.empty()) {
    const bool lz4 = compression == frame::Compression::Lz4;
    auto packed = codec::compress(lz4 ? codec::Lossless::Lz4 : codec::Lossless::Zstd, bytes);
    if (packed.size() < bytes.size()) {
      coding.compression = compression;
      return chunkOf(std::move(packed), std::move(coding));
    }
  }
  return chunkOf({bytes.begin(), bytes.end()}, std::move(coding));
}

std::vector<frame::Patch> patchesBetween(std::span<const std::byte> before,
                                         std::span<const std::byte> after, std::size_t pitch) {
  const pixel::Size whole{static_cast<std::int32_t>(pitch),
                          static_cast<std::int32_t>(after.size() / pitch)};
  std::vector<frame::Patch> patches;
  const auto add = [&](std::size_t offset, std::size_t rowBytes, std::size_t rows) {
    patches.push_back({static_cast<std::uint32_t>(offset), static_cast<std::uint32_t>(rowBytes),
                       static_cast<std::uint32_t>(rows)});
  };
  for (const pixel::Rect rect :
       codec::changedTiles({before, whole, pitch, 1}, {after, whole, pitch, 1}, kTile)) {
    add(rect.y * pitch + rect.x, rect.width, rect.height);
  }
  // A read's last row has no padding.
  const std::size_t rest = after.size() % pitch;
  if (!std::ranges::equal(before.last(rest), after.last(rest))) add(after.size() - rest, rest, 1);
  return patches;
}

}  // namespace

std::size_t pitchOf(const pixel::Footprint& footprint) {
  if (footprint.stride == 0 || footprint.stride > kChunkBytes) return kArbitraryPitch;
  return (kMinPitch + footprint.stride - 1) / footprint.stride * footprint.stride;
}

Chunk encodeWhole(std::span<const std::byte> bytes, frame::Compression compression) {
  return compressed(bytes, compression, {.size = static_cast<std::uint32_t>(bytes.size())});
}

Chunk encodeChanges(std::span<const std::byte> before, std::span<const std::byte> after,
                    std::size_t pitch, frame::Compression compression) {
  std::vector<frame::Patch> patches = patchesBetween(before, after, pitch);
  if (patches.empty()) return {.coding = frame::Coding{.unchanged = after.size()}};
  std::size_t total = 0;
  for (const frame::Patch& patch : patches) total += std::size_t{patch.rowBytes} * patch.rows;
  if (total == after.size()) return encodeWhole(after, compression);

  std::vector<std::byte> changed;
  changed.reserve(total);
  for (const frame::Patch& patch : patches) {
    for (std::size_t row = 0; row < patch.rows; ++row) {
      const auto bytes = after.subspan(patch.offset + row * pitch, patch.rowBytes);
      changed.insert(changed.end(), bytes.begin(), bytes.end());
    }
  }
  return compressed(changed, compression,
                    {.size = static_cast<std::uint32_t>(after.size()),
                     .patches = std::move(patches),
                     .pitch = static_cast<std::uint32_t>(pitch)});
}

Result<> checkJpeg(const pixel::ReadRequest& read) {
  if (read.type == pixel::Type::UNSIGNED_BYTE && codec::channelsOf(read.format)) return {};
  return fail(ErrorCode::BadInput,
              "JPEG carries only UNSIGNED_BYTE reads of RGBA, BGRA, RGB, BGR or one colour "
              "channel; read one of those, or choose LZ4 or zstd");
}

Result<> checkJpeg(const pixel::ReadRequest& read, const pixel::Footprint& footprint) {
  const std::uint64_t width = footprint.rowBytes / bytesOf(*codec::channelsOf(read.format));
  if (footprint.size > frame::kMaxJpegBytes ||
      std::max(width, footprint.rows) > codec::kMaxJpegSide) {
    return fail(ErrorCode::OverLimit,
                "a read that is sent as a JPEG has at most {} MiB and {} pixels a side; read a "
                "smaller rectangle, or choose LZ4 or zstd",
                frame::kMaxJpegBytes >> 20, codec::kMaxJpegSide);
  }
  if (footprint.rows < 2 || footprint.stride >= footprint.rowBytes) return {};
  return fail(ErrorCode::BadInput,
              "JPEG cannot carry rows that overlap; raise PACK_ROW_LENGTH, or choose LZ4 or zstd");
}

Result<Chunk> encodeJpeg(std::span<const std::byte> packed, const pixel::ReadRequest& read,
                         const pixel::Footprint& footprint, int quality) {
  const codec::Channels channels = *codec::channelsOf(read.format);
  const pixel::Size size{static_cast<std::int32_t>(footprint.rowBytes / bytesOf(channels)),
                         static_cast<std::int32_t>(footprint.rows)};
  const std::size_t stride = footprint.rows == 1 ? footprint.rowBytes : footprint.stride;
  using enum codec::Subsampling;
  std::vector<std::byte> file = RB_TRY(codec::compressJpeg(
      {packed.subspan(footprint.offset), size, stride, bytesOf(channels)},
      {channels, !read.pack.invert, quality, quality < kFullColorQuality ? S420 : S444}));
  if (file.size() > frame::kMaxJpegBytes) {
    return fail(ErrorCode::OverLimit, "the JPEG is over the limit of {} MiB; lower its quality",
                frame::kMaxJpegBytes >> 20);
  }
  const frame::Jpeg jpeg{static_cast<std::uint32_t>(file.size()), read.format, read.pack.invert};
  return chunkOf(std::move(file), {.compression = frame::Compression::Jpeg, .jpeg = jpeg});
}

}  // namespace readback::service
