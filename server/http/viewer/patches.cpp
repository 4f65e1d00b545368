#include "readback/http/viewer/patches.h"

#include <algorithm>

#include "readback/codec/compress.h"
#include "readback/http/viewer/png.h"

namespace readback::http::viewer {
namespace {

using pixel::Rect;

/// Its height is a band's. Both sides are whole JPEG blocks.
constexpr pixel::Size kTile{32, 128};
/// Unchanged pixels between two changes cost less than a second JPEG's tables, up to about here.
constexpr std::int32_t kMaxGap = 256;
/// From here up, colour is not subsampled.
constexpr int kFullColorQuality = 90;
constexpr std::size_t kSharpenBytes = 128 << 10;
constexpr int kLossless = 0;

codec::PixelGrid rasterOf(const Picture& picture, Rect rect) {
  return codec::PixelGrid{picture.bytes, picture.size, picture.stride(), Picture::kPixelBytes}.crop(
      rect);
}

Result<std::vector<std::byte>> encode(const Picture& picture, Rect rect, int quality) {
  if (quality == kLossless) return pngOf(picture, rect);
  using enum codec::Subsampling;
  return codec::compressJpeg(rasterOf(picture, rect),
                             {.channels = codec::Channels::Rgb,
                              .quality = quality,
                              .subsampling = quality >= kFullColorQuality ? S444 : S420});
}

Result<Patch> patchOf(const Picture& picture, Rect rect, int quality) {
  const auto file =
      picture.memo.get(fmt::format("patch {} {} {} {}", rect.x, rect.y, rect.width, quality),
                       [&] { return encode(picture, rect, quality); });
  if (!*file) return Failure(file->error());
  return Patch{rect, {file, &**file}};
}

std::vector<Rect> changedRects(const Picture* before, const Picture& picture) {
  std::vector<Rect> rects;
  for (std::int32_t y = 0; y < picture.size.height; y += kTile.height) {
    const Rect band{0, y, picture.size.width, std::min(kTile.height, picture.size.height - y)};
    if (before == nullptr) {
      rects.push_back(band);
      continue;
    }
    for (Rect run : codec::changedTiles(rasterOf(*before, band), rasterOf(picture, band), kTile)) {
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
  if (before != nullptr && before->size != picture.size) before = nullptr;
  const auto rects = picture.memo.get(fmt::format("since {}", before ? before->serial : 0),
                                      [&] { return changedRects(before, picture); });
  std::vector<Patch> patches;
  for (const Rect rect : *rects) patches.push_back(RB_TRY(patchOf(picture, rect, quality)));
  return patches;
}

void Blur::add(const std::vector<Patch>& jpegs) {
  for (const Patch& patch : jpegs) {
    const auto band = std::ranges::find(bands_, patch.rect.y, &Rect::y);
    if (band == bands_.end()) {
      bands_.push_back(patch.rect);
    } else {
      *band = pixel::bounds(*band, patch.rect);
    }
  }
}

Result<std::vector<Patch>> Blur::sharpen(const Picture& picture) {
  std::vector<Patch> patches;
  for (std::size_t bytes = 0; bytes < kSharpenBytes && !bands_.empty();) {
    // The picture may have shrunk.
    const Rect rect = pixel::intersection(bands_.front(), Rect::of(picture.size));
    bands_.erase(bands_.begin());
    if (rect.empty()) continue;
    patches.push_back(RB_TRY(patchOf(picture, rect, kLossless)));
    bytes += patches.back().file->size();
  }
  return patches;
}

}  // namespace readback::http::viewer
