#include "readback/rfb/screen.h"

#include <algorithm>
#include <map>

#include "readback/service/loop.h"
#include "readback/service/metrics.h"

namespace readback::rfb {
namespace {

constexpr Size kTile{16, 16};
/// A client that asks for many small areas could cut what it lacks into ever more pieces.
constexpr std::size_t kMaxPieces = 8192;

/// For each cell of a fixed grid, the bounds of the parts of `rects` in it. Viewers who have
/// skipped different frames thus still need mostly the same rectangles.
std::vector<Rect> gather(const std::vector<Rect>& rects) {
  std::map<std::pair<std::int32_t, std::int32_t>, Rect> cells;
  for (const Rect rect : rects) {
    if (rect.empty()) continue;
    for (auto y = rect.y - rect.y % kCell.height; y < rect.y + rect.height; y += kCell.height) {
      for (auto x = rect.x - rect.x % kCell.width; x < rect.x + rect.width; x += kCell.width) {
        Rect& cell = cells[{y, x}];
        cell = bounds(cell, intersection(rect, {x, y, kCell.width, kCell.height}));
      }
    }
  }
  std::vector<Rect> gathered;
  gathered.reserve(cells.size());
  for (const auto& [place, rect] : cells) gathered.push_back(rect);
  return gathered;
}

void merge(std::vector<Rect>& rects, const std::vector<Rect>& more) {
  if (more.empty()) return;
  rects.insert(rects.end(), more.begin(), more.end());
  rects = gather(rects);
}

/// Takes `area` out of `rects`, and gives what it took.
std::vector<Rect> cutOut(std::vector<Rect>& rects, Rect area) {
  std::vector<Rect> taken;
  for (const Rect rect : std::exchange(rects, {})) {
    const Rect in = intersection(rect, area);
    if (in.empty()) {
      rects.push_back(rect);
      continue;
    }
    taken.push_back(in);
    const std::int32_t right = in.x + in.width;
    const std::int32_t bottom = in.y + in.height;
    for (const Rect rest : {Rect{rect.x, rect.y, rect.width, in.y - rect.y},
                            Rect{rect.x, in.y, in.x - rect.x, in.height},
                            Rect{right, in.y, rect.x + rect.width - right, in.height},
                            Rect{rect.x, bottom, rect.width, rect.y + rect.height - bottom}}) {
      if (!rest.empty()) rects.push_back(rest);
    }
  }
  if (rects.size() > kMaxPieces) rects = gather(rects);
  return gather(taken);
}

/// Rectangles of one picture in one style. Any number of threads may work on them.
struct Batch {
  PicturePtr picture;
  std::vector<Rect> rects;
  Style style;
  service::Budget budget;
  std::string key = style.key();

  std::shared_ptr<const Result<Encoded>> encoded(Rect rect) const {
    return picture->memo().get(
        fmt::format("{} {} {} {} {}", key, rect.x, rect.y, rect.width, rect.height),
        [&]() -> Result<Encoded> {
          const metrics::Stopwatch encoding(metrics::Stage::Encode);
          Encoded made = RB_TRY(encode(*picture, rect, style));
          made.bytes.shrink_to_fit();
          made.reservation = RB_TRY(budget.reserve(made.bytes.size(), "a VNC update"));
          return made;
        });
  }
};

/// Only the first viewer to want a picture in a style uses all cores. The others find its results.
void encodeTogether(const Batch& batch) {
  batch.picture->memo().get("spread " + batch.key, [&] {
    service::spread(batch.rects.size(), [&](std::size_t i) { batch.encoded(batch.rects[i]); });
    return true;
  });
}

}  // namespace

bool Screen::lacks(Rect area) const {
  return std::ranges::any_of(lacking_,
                             [area](Rect rect) { return !intersection(rect, area).empty(); });
}

Result<> Screen::adopt(const Order& order) {
  if (order.delivery) {
    source_ = RB_TRY(Picture::of(*order.delivery, order.look, budget_));
  } else if (order.placeholder || !source_) {
    source_ = RB_TRY(Picture::placeholder(order.size, budget_));
  }
  const bool fits = source_->raster().size == order.size;
  const PicturePtr before =
      std::exchange(picture_, fits ? source_ : RB_TRY(source_->fitted(order.size, budget_)));
  if (!before || before->raster().size != order.size) {
    lacking_ = gather({Rect::of(order.size)});
    lossy_.clear();
  } else if (before != picture_) {
    merge(lacking_, *picture_->memo().get(fmt::format("since {}", before->serial()), [&] {
      return gather(changedTiles(before->raster(), picture_->raster(), kTile));
    }));
  }
  return {};
}

Result<Pieces> Screen::update(const Order& order) {
  RB_TRY(adopt(order));
  Style style = order.style;
  if (order.rested && !lacks(order.area)) {
    style.quality.reset();
    merge(lacking_, std::exchange(lossy_, {}));
  }
  if (!order.lost.empty()) merge(lacking_, {intersection(order.lost, Rect::of(order.size))});

  const Batch batch{picture_, cutOut(lacking_, order.area), style, budget_};
  encodeTogether(batch);
  Pieces pieces(1);
  std::size_t count = 0;
  std::vector<Rect> lossy;
  for (const Rect rect : batch.rects) {
    const auto shared = batch.encoded(rect);
    if (!*shared) return Failure(shared->error());
    const Encoded& encoded = **shared;
    count += encoded.rects;
    lossy.insert(lossy.end(), encoded.lossy.begin(), encoded.lossy.end());
    if (style.encoding == Encoding::Zrle && !std::exchange(zrleBegun_, true)) {
      pieces.push_back(std::make_shared<const Bytes>(beginningZrle(encoded)));
    } else {
      pieces.emplace_back(shared, &encoded.bytes);
    }
  }
  if (count == 0) return Pieces();
  merge(lossy_, lossy);
  pieces[0] = std::make_shared<const Bytes>(updateHeader(count));
  return pieces;
}

}  // namespace readback::rfb
