#include "readback/encoding/tiles.h"

#include <algorithm>
#include <cassert>
#include <cstring>

namespace readback::encoding {
namespace {

/// The runs of changed tiles in one row of tiles, from left to right.
std::vector<pixel::Rect> changedRuns(const image::PixelGrid& before, const image::PixelGrid& after,
                                     pixel::Rect band, std::int32_t tileWidth) {
  const std::size_t tileBytes = tileWidth * after.pixelBytes;
  const std::size_t rowBytes = band.width * after.pixelBytes;
  std::vector<char> changed((rowBytes + tileBytes - 1) / tileBytes);

  // Row by row, as memory lies. Unchanged neighbours are compared in one go, and a tile that is
  // known to differ is not looked at again.
  for (std::int32_t y = band.y; y < band.y + band.height; ++y) {
    const auto differ = [&, a = before.row(y), b = after.row(y)](auto first, auto last) {
      const std::size_t begin = (first - changed.begin()) * tileBytes;
      const std::size_t end = std::min((last - changed.begin()) * tileBytes, rowBytes);
      return std::memcmp(&a[begin], &b[begin], end - begin) != 0;
    };
    for (auto tile = std::ranges::find(changed, 0); tile != changed.end();) {
      const auto last = std::find(tile, changed.end(), 1);
      if (differ(tile, last)) {
        for (; tile != last; ++tile) *tile = differ(tile, tile + 1) ? 1 : 0;
      }
      tile = std::find(last, changed.end(), 0);
    }
  }

  std::vector<pixel::Rect> runs;
  for (std::int32_t column = 0; column < std::ssize(changed); ++column) {
    if (changed[column] == 0) continue;
    const std::int32_t x = column * tileWidth;
    if (column == 0 || changed[column - 1] == 0) runs.push_back({x, band.y, 0, band.height});
    runs.back().width += std::min(tileWidth, band.width - x);
  }
  return runs;
}

}  // namespace

std::vector<pixel::Rect> changedTiles(const image::PixelGrid& before, const image::PixelGrid& after,
                                      pixel::Size tile) {
  assert(before.size == after.size && before.pixelBytes == after.pixelBytes);
  assert(tile.width > 0 && tile.height > 0);
  std::vector<pixel::Rect> finished;
  std::vector<pixel::Rect> growing;  // those that reach the band before this one
  for (pixel::Rect band{0, 0, after.size.width, 0}; band.y < after.size.height;
       band.y += band.height) {
    band.height = std::min(tile.height, after.size.height - band.y);
    std::vector<pixel::Rect> runs = changedRuns(before, after, band, tile.width);
    for (const pixel::Rect earlier : growing) {
      const auto run = std::ranges::lower_bound(runs, earlier.x, {}, &pixel::Rect::x);
      if (run != runs.end() && run->x == earlier.x && run->width == earlier.width) {
        *run = pixel::bounds(earlier, *run);
      } else {
        finished.push_back(earlier);
      }
    }
    growing = std::move(runs);
  }
  finished.insert(finished.end(), growing.begin(), growing.end());
  return finished;
}

}  // namespace readback::encoding
