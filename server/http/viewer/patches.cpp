#include "patches.h"

#include <algorithm>

#include "readback/encoding/tiles.h"
#include "readback/image/jpeg.h"
#include "readback/image/memory_sink.h"

namespace readback::http::viewer {
namespace {

using pixel::Rect;

/// The unit in which pictures are compared. Its height is that of a band, and both sides are whole
/// JPEG blocks.
constexpr pixel::Size kTile{32, 128};
/// Unchanged pixels between two changes cost less than a second JPEG's tables, up to about here.
constexpr std::int32_t kMaxGap = 256;
constexpr std::size_t kSharpenBytes = 128 << 10;
constexpr int kLossless = 0;

Result<std::vector<std::byte>> encode(const image::PixelGrid& grid, int quality) {
  if (quality != kLossless)
    return compressJpeg(grid,
                        {image::JpegLayout::Rgb, false, quality, image::subsamplingFor(quality)});
  image::MemorySink sink;
  const auto png = RB_TRY(
      image::kPngFormat.createEncoder({.size = grid.size, .channels = {"R", "G", "B"}}, sink));
  for (std::int32_t y = 0; y < grid.size.height; ++y) RB_TRY(png->writeRow(grid.row(y)));
  RB_TRY(png->finish());
  return std::move(sink.bytes);
}

Result<Patch> patchOf(const Picture& picture, Rect rect, int quality) {
  struct Key {
    Rect rect;
    int quality;
    auto operator<=>(const Key&) const = default;
  };
  const auto file = picture.memo.get(Key{rect, quality},
                                     [&] { return encode(picture.grid.crop(rect), quality); });
  if (!*file) return Failure(file->error());
  return Patch{rect, {file, &**file}};
}

std::vector<Rect> changedRects(const Picture* before, const Picture& picture) {
  std::vector<Rect> rects;
  for (std::int32_t y = 0; y < picture.grid.size.height; y += kTile.height) {
    const Rect band{0, y, picture.grid.size.width,
                    std::min(kTile.height, picture.grid.size.height - y)};
    if (before == nullptr) {
      rects.push_back(band);
      continue;
    }
    for (Rect run :
         encoding::changedTiles(before->grid.crop(band), picture.grid.crop(band), kTile)) {
      run.y = y;
      const Rect last = rects.empty() ? Rect{} : rects.back();
      if (!last.empty() && last.y == y && run.x - last.x - last.width <= kMaxGap) {
        rects.back() = pixel::bounds(last, run);
      } else {
        rects.push_back(run);
      }
    }
  }
  return rects;
}

}  // namespace

Result<std::vector<Patch>> changesSince(const Picture* before, const Picture& picture,
                                        int quality) {
  if (before != nullptr && before->grid.size != picture.grid.size) before = nullptr;
  const auto rects = picture.memo.get(preview::ChangesKey{before ? before->serial : 0, kTile},
                                      [&] { return changedRects(before, picture); });
  std::vector<Patch> patches;
  for (const Rect rect : *rects) patches.push_back(RB_TRY(patchOf(picture, rect, quality)));
  return patches;
}

void LossyRegions::add(const std::vector<Patch>& jpegs) {
  for (const Patch& patch : jpegs) {
    const auto band = std::ranges::find(bands_, patch.rect.y, &Rect::y);
    if (band == bands_.end()) {
      bands_.push_back(patch.rect);
    } else {
      *band = pixel::bounds(*band, patch.rect);
    }
  }
}

Result<std::vector<Patch>> LossyRegions::sharpen(const Picture& picture) {
  std::vector<Patch> patches;
  for (std::size_t bytes = 0; bytes < kSharpenBytes && !bands_.empty();) {
    // The picture may have shrunk.
    const Rect rect = pixel::intersection(bands_.front(), Rect::of(picture.grid.size));
    bands_.erase(bands_.begin());
    if (rect.empty()) continue;
    patches.push_back(RB_TRY(patchOf(picture, rect, kLossless)));
    bytes += patches.back().file->size();
  }
  return patches;
}

}  // namespace readback::http::viewer
