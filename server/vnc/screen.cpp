#include "screen.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "readback/encoding/tiles.h"
#include "readback/service/loop/loop.h"
#include "readback/service/metrics.h"

namespace readback::vnc {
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

/// Three dots on slate, for a viewer who has no surface to see.
Result<PicturePtr> placeholder(Size size, const service::MemoryBudget& budget) {
  constexpr std::array kSlate{0x1C, 0x20, 0x26};
  constexpr double kRadius = 6;
  constexpr double kSpacing = 28;
  constexpr double kLift = 0x50;
  auto picture = RB_TRY(Picture::create(size, budget));
  std::byte* out = picture->bytes.get();
  for (std::int32_t row = 0; row < size.height; ++row) {
    const double y = row + 0.5 - size.height / 2.0;
    for (std::int32_t column = 0; column < size.width; ++column) {
      const double across = std::abs(column + 0.5 - size.width / 2.0);
      const double x = std::min(across, std::abs(across - kSpacing));
      const double cover =
          std::abs(y) > kRadius ? 0 : std::clamp(kRadius - std::hypot(x, y), 0.0, 1.0);
      for (const int level : kSlate)
        *out++ = static_cast<std::byte>(level + static_cast<int>(cover * kLift));
    }
  }
  return picture;
}

/// Cut, or filled with black, at the right and the bottom.
Result<PicturePtr> fitted(const Picture& source, Size size, const service::MemoryBudget& budget) {
  return *source.memo.get(size, [&]() -> Result<PicturePtr> {
    auto picture = RB_TRY(Picture::create(size, budget));
    std::fill_n(picture->bytes.get(), picture->grid.bytes.size(), std::byte{});
    const PixelGrid kept =
        source.grid.crop(intersection(Rect::of(size), Rect::of(source.grid.size)));
    for (std::int32_t y = 0; y < kept.size.height; ++y)
      std::ranges::copy(kept.row(y), &picture->bytes[picture->grid.stride * y]);
    return picture;
  });
}

/// Rectangles of one picture in one style. Any number of threads may work on them.
struct Batch {
  PicturePtr picture;
  std::vector<Rect> rects;
  Style style;
  service::MemoryBudget budget;

  std::shared_ptr<const Result<Encoded>> encoded(Rect rect) const {
    return picture->memo.get(std::pair(style, rect), [&]() -> Result<Encoded> {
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
  batch.picture->memo.get(batch.style, [&] {
    service::parallelFor(batch.rects.size(), [&](std::size_t i) { batch.encoded(batch.rects[i]); });
    return true;
  });
}

}  // namespace

bool Screen::lacks(Rect area) const {
  return std::ranges::any_of(lacking_,
                             [area](Rect rect) { return !intersection(rect, area).empty(); });
}

Result<> Screen::adopt(const UpdateSpec& spec) {
  if (spec.ready) {
    source_ = RB_TRY(preview::paint(*spec.ready, spec.buffer, {}, budget_));
  } else if (spec.placeholder || !source_) {
    source_ = RB_TRY(placeholder(spec.size, budget_));
  }
  const bool fits = source_->grid.size == spec.size;
  const PicturePtr before =
      std::exchange(picture_, fits ? source_ : RB_TRY(fitted(*source_, spec.size, budget_)));
  if (!before || before->grid.size != spec.size) {
    lacking_ = gather({Rect::of(spec.size)});
    lossy_.clear();
  } else if (before != picture_) {
    merge(lacking_, *picture_->memo.get(preview::ChangesKey{before->serial, kTile}, [&] {
      return gather(encoding::changedTiles(before->grid, picture_->grid, kTile));
    }));
  }
  return {};
}

Result<Pieces> Screen::update(const UpdateSpec& spec) {
  RB_TRY(adopt(spec));
  Style style = spec.style;
  if (spec.rested && !lacks(spec.area)) {
    style.quality.reset();
    merge(lacking_, std::exchange(lossy_, {}));
  }
  if (!spec.lost.empty()) merge(lacking_, {intersection(spec.lost, Rect::of(spec.size))});

  const Batch batch{picture_, cutOut(lacking_, spec.area), style, budget_};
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

}  // namespace readback::vnc
