#include "live_reader.h"

namespace readback::service {

Result<std::shared_ptr<Reader>> LiveReader::open(std::shared_ptr<ProgramSurface> surface,
                                                 const ReaderSpec& spec) {
  std::shared_ptr<LiveReader> reader(new LiveReader(std::move(surface), spec));
  RB_TRY(reader->planner_.plans());
  return reader;
}

LiveReader::LiveReader(std::shared_ptr<ProgramSurface> surface, const ReaderSpec& spec)
    : Reader(spec.frameCount(), surface->context().settings.ringDepth),
      surface_(std::move(surface)),
      spec_(spec),
      latest_(spec.playback && spec.playback->delivery == frame::Delivery::LatestFrame),
      planner_(*surface_, spec.reads, false),
      ticker_(*surface_->context().loop, spec.playback.value_or(frame::Playback{}).fps) {
  if (spec.time) nextNumber_ = spec.time->number;
  if (spec.playback && spec.playback->first > 0) nextNumber_ = spec.playback->first;
}

void LiveReader::refill() {
  if (latest_) return ticker_.atNextTick([this] { fetch(nextNumber_.value_or(0), false); });
  if (spec_.time || spec_.playback) return fetchEvery();
  fetch(0, false);
}

void LiveReader::fetchEvery() {
  if (room() == 0) return;
  if (!hold_) hold_.emplace(surface_, nextNumber_.value_or(0));
  if (!nextNumber_) {
    if (requests_.empty()) fetch(0, false);
    return;
  }
  while (room() > 0) fetch((*nextNumber_)++, true);
  // Even a hold that is never reached makes the window wait after a resize, so no frame is lost.
  if (hold_) hold_->move(allFetched() ? kMaxFrameNumber : *nextNumber_);
}

void LiveReader::fetch(std::int64_t number, bool exact) {
  // A stream of every frame is about those that are still to come.
  const bool streams = spec_.playback.has_value();
  const auto request = requests_.emplace_back(std::make_shared<ProgramSurface::Request>(
      ProgramSurface::Request{number, exact, streams, streams && !latest_}));
  const auto planned = std::make_shared<std::shared_ptr<const ReadPlans>>();
  request->planes = [this, planned]() -> Result<frame::Planes> {
    *planned = RB_TRY(planner_.plans());
    return (*planned)->planes;
  };
  request->done = [this, planned, fill = enqueue(),
                   id = request.get()](const Result<frame::FramePtr>& frame) {
    std::erase_if(requests_, [id](const auto& each) { return each.get() == id; });
    if (!frame) {
      hold_.reset();
      return fill(Failure(frame.error()));
    }
    const std::int64_t skipped = latest_ && nextNumber_ ? (*frame)->number - *nextNumber_ : 0;
    arrived((*frame)->number);
    fill(ReadyFrame{*frame, *planned, skipped});
  };
  surface_->submit(request);
}

void LiveReader::arrived(std::int64_t number) {
  if (latest_ || !nextNumber_) nextNumber_ = number + 1;
  if (allFetched() && requests_.empty()) return hold_.reset();
  if (!hold_) return;
  if (!allFetched()) hold_->move(*nextNumber_);
  fetchEvery();
}

void LiveReader::stop() {
  ticker_.cancel();
  requests_.clear();
  hold_.reset();
}

}  // namespace readback::service
