#include "readback/service/capture/live_reader.h"

#include <cmath>

namespace readback::service {

Result<std::shared_ptr<Reader>> LiveReader::open(std::shared_ptr<ProgramSurface> surface,
                                                 const ReadOrder& order) {
  std::shared_ptr<LiveReader> reader(new LiveReader(std::move(surface), order));
  RB_TRY(reader->plans());
  return reader;
}

LiveReader::LiveReader(std::shared_ptr<ProgramSurface> surface, const ReadOrder& order)
    : Reader(order.frameCount(), surface->host().settings.ringDepth),
      surface_(std::move(surface)),
      order_(order),
      latest_(order.playback && order.playback->delivery == frame::Delivery::LatestFrame),
      pace_(*surface_->host().loop) {
  if (order.time) nextNumber_ = order.time->number;
  if (order.playback && order.playback->first > 0) nextNumber_ = order.playback->first;
}

Result<std::shared_ptr<const Plans>> LiveReader::plans() {
  if (!plans_ || plannedLayout_ != surface_->layoutVersion()) {
    plans_ = std::make_shared<const Plans>(RB_TRY(surface_->planReads(order_.reads, true)));
    plannedLayout_ = surface_->layoutVersion();
  }
  return plans_;
}

void LiveReader::refill() {
  if (latest_) return fetchLatest();
  if (order_.time || order_.playback) return fetchEvery();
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
  // A hold that is never reached still keeps a resize from losing a frame.
  if (hold_) hold_->move(allFetched() ? kMaxFrameNumber : *nextNumber_);
}

// The ticks are the same for all readers of one rate, so that they share their frames.
void LiveReader::fetchLatest() {
  using Seconds = std::chrono::duration<double>;
  const double fps = order_.playback->fps;
  const double now = Seconds(std::chrono::steady_clock::now().time_since_epoch()).count() * fps;
  const auto tick = static_cast<std::int64_t>(now);
  const bool due = tick > lastTick_;
  lastTick_ = due ? tick : lastTick_ + 1;
  if (due) return fetch(nextNumber_.value_or(0), false);
  pace_.after(Seconds((static_cast<double>(lastTick_) - now) / fps),
              [this] { fetch(nextNumber_.value_or(0), false); });
}

void LiveReader::fetch(std::int64_t number, bool exact) {
  const auto request = requests_.emplace_back(std::make_shared<ProgramSurface::Request>(
      ProgramSurface::Request{number, exact, order_.playback.has_value()}));
  const auto planned = std::make_shared<std::shared_ptr<const Plans>>();
  request->planes = [this, planned]() -> Result<frame::Planes> {
    *planned = RB_TRY(plans());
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
    fill(Delivery{*frame, *planned, skipped});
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
  pace_.cancel();
  requests_.clear();
  hold_.reset();
}

}  // namespace readback::service
