#include "readback/encoding/blocks.h"

#include <algorithm>

#include "readback/encoding/tiles.h"

namespace readback::encoding {
namespace {

/// In bytes and rows: 32×16 pixels of RGBA8.
constexpr pixel::Size kTile{128, 16};
/// Bounds the number of patches in a block.
constexpr std::size_t kMinPitch = 256;
constexpr std::size_t kArbitraryPitch = 4096;

Block compressed(Bytes bytes, frame::Compression compression, frame::Coding coding) {
  if (const Codec& codec = codecOf(compression); codec.compress != nullptr && !bytes.empty()) {
    if (auto packed = codec.compress(bytes); packed.size() < bytes.size()) {
      coding.compression = compression;
      return {std::move(packed), std::move(coding)};
    }
  }
  return {{bytes.begin(), bytes.end()}, std::move(coding)};
}

std::vector<frame::Patch> patchesBetween(Bytes before, Bytes after, std::size_t pitch) {
  const pixel::Size whole{static_cast<std::int32_t>(pitch),
                          static_cast<std::int32_t>(after.size() / pitch)};
  std::vector<frame::Patch> patches;
  const auto add = [&](std::size_t offset, std::size_t rowBytes, std::size_t rows) {
    patches.push_back({static_cast<std::uint32_t>(offset), static_cast<std::uint32_t>(rowBytes),
                       static_cast<std::uint32_t>(rows)});
  };
  for (const pixel::Rect rect :
       changedTiles({before, whole, pitch, 1}, {after, whole, pitch, 1}, kTile)) {
    add(rect.y * pitch + rect.x, rect.width, rect.height);
  }
  // A read's last row has no padding.
  const std::size_t rest = after.size() % pitch;
  if (!std::ranges::equal(before.last(rest), after.last(rest))) add(after.size() - rest, rest, 1);
  return patches;
}

}  // namespace

std::size_t pitchOf(const pixel::Footprint& footprint) {
  if (footprint.stride == 0 || footprint.stride > frame::kMaxBlockBytes) return kArbitraryPitch;
  return (kMinPitch + footprint.stride - 1) / footprint.stride * footprint.stride;
}

Block encodeWhole(Bytes bytes, frame::Compression compression) {
  return compressed(bytes, compression, {.size = static_cast<std::uint32_t>(bytes.size())});
}

Block encodeChanges(Bytes before, Bytes after, std::size_t pitch, frame::Compression compression) {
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

}  // namespace readback::encoding
