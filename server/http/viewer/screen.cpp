#include "screen.h"

#include <algorithm>

#include "readback/encoding/tiles.h"
#include "readback/image/jpeg.h"
#include "readback/image/memory_sink.h"

namespace readback::http::viewer {
namespace {

using pixel::Rect;
using preview::Picture;

/// The unit in which pictures are compared. Its height is that of a band, and both sides are whole
/// JPEG blocks.
constexpr pixel::Size kTile{32, 128};
/// Unchanged pixels between two changes cost less than a second JPEG's tables, up to about here.
constexpr std::int32_t kMaxGap = 256;
/// Of one PNG. It is low, because a frame may have to wait behind it on a slow link.
constexpr std::int32_t kSharpenedRows = 16;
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

Result<Changes> Screen::show(preview::PicturePtr picture, int quality) {
  preview::PicturePtr before = std::exchange(picture_, std::move(picture));
  if (before && before->grid.size != size()) {
    before.reset();
    lossy_.clear();
  }
  const auto rects = picture_->memo.get(preview::ChangesKey{before ? before->serial : 0, kTile},
                                        [&] { return changedRects(before.get(), *picture_); });
  Changes changes;
  if (!rects->empty()) changes.video = encodeVideo(quality);
  for (const Rect rect : *rects) {
    changes.patches.push_back(changes.video.empty() ? RB_TRY(patchOf(*picture_, rect, quality))
                                                    : Patch{rect});
    markLossy(rect);
  }
  return changes;
}

service::VideoSender::Frames Screen::encodeVideo(int quality) {
  if (!video_ || !encoding::fitsH264(size())) return {};
  const auto convert = [&](pixel::Size coded) { return image::toYuv(picture_->grid, {}, coded); };
  return video_->send({picture_->serial, picture_->memo, {}, size(), convert}, quality)
      .value_or(service::VideoSender::Frames());
}

void Screen::markLossy(Rect rect) {
  const auto bandOf = [](Rect each) { return each.y / kTile.height; };
  const auto band = std::ranges::find(lossy_, bandOf(rect), bandOf);
  if (band == lossy_.end()) {
    lossy_.push_back(rect);
  } else {
    *band = pixel::bounds(*band, rect);
  }
}

Result<Changes> Screen::sharpen(std::size_t bytes) {
  Changes changes;
  std::size_t made = 0;
  do {
    Rect& band = lossy_.front();
    const Rect rows{band.x, band.y, band.width, std::min(band.height, kSharpenedRows)};
    changes.patches.push_back(RB_TRY(patchOf(*picture_, rows, kLossless)));
    made += changes.patches.back().file->size();
    band.y += rows.height;
    band.height -= rows.height;
    if (band.empty()) lossy_.erase(lossy_.begin());
  } while (made < bytes && !exact());
  return changes;
}

}  // namespace readback::http::viewer
