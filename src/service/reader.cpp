#include "readback/service/reader.h"

#include <algorithm>

namespace readback::service {
namespace {

Result<> checkPlayback(const frame::Playback& playback) {
  RB_TRY(checkFrameTime({playback.first, playback.fps, playback.tile}));
  if (playback.count && (*playback.count < 1 || *playback.count > kMaxFrameNumber)) {
    return fail(ErrorCode::BadInput, "a stream has from 1 to {} frames, not {}", kMaxFrameNumber,
                *playback.count);
  }
  return {};
}

}  // namespace

Result<std::shared_ptr<Reader>> Reader::open(std::shared_ptr<Surface> surface,
                                             const std::vector<pixel::ReadRequest>& reads,
                                             std::optional<frame::Playback> playback, Loop& loop,
                                             std::size_t depth) {
  std::shared_ptr<Reader> reader(new Reader(std::move(surface), loop, depth));
  reader->admission_ = RB_TRY(reader->surface_->admitReader());

  for (const pixel::ReadRequest& read : reads) {
    reader->plans_.push_back(
        RB_TRY(reader->surface_->planRead(read, playback.has_value(), reader->planes_)));
  }
  if (playback) {
    RB_TRY(checkPlayback(*playback));
    reader->playback_ = playback;
    reader->nextNumber_ = playback->first;
    reader->toFetch_ = playback->count.value_or(kMaxFrameNumber);
  }
  return reader;
}

void Reader::next(Callback<Delivery> done) {
  waiting_ = std::move(done);
  if (cancelled_) return cancel();
  if (!playback_) {
    fetch(std::nullopt);
  } else if (playback_->delivery == frame::Delivery::LatestFrame) {
    fetchLatest();
  } else {
    fetchAhead();
  }
}

void Reader::fetchAhead() {
  // Counted first: a fetch can deliver at once, and that frame then still counts against the depth.
  const auto room = static_cast<std::int64_t>(depth_ - ahead_.size());
  for (std::int64_t n = std::min(room, toFetch_); n > 0; --n) {
    fetch(frame::FrameTime{nextNumber_++, playback_->fps, playback_->tile});
  }
  deliver();
}

// Nothing is drawn ahead: by the time the reader took such a frame, it would be old.
void Reader::fetchLatest() {
  if (!start_) start_ = Clock::now();
  const double fps = playback_->fps;
  const double elapsed = std::chrono::duration<double>(Clock::now() - *start_).count();
  const std::int64_t current = playback_->first + static_cast<std::int64_t>(elapsed * fps);
  const std::int64_t number = std::max(current, nextNumber_);
  skipped_ = number - nextNumber_;
  nextNumber_ = number + 1;

  const frame::FrameTime time{number, fps, playback_->tile};
  if (number == current) return fetch(time);
  const double due = static_cast<double>(number - playback_->first) / fps;
  pace_.after(std::chrono::duration<double>(due - elapsed), [this, time] { fetch(time); });
}

void Reader::fetch(std::optional<frame::FrameTime> time) {
  --toFetch_;
  const auto slot = ahead_.emplace_back(std::make_shared<Slot>());
  surface_->fetch(time, planes_, [weak = weak_from_this(), slot](Result<frame::FramePtr> result) {
    *slot = std::move(result);
    if (const auto self = weak.lock()) self->deliver();
  });
}

void Reader::deliver() {
  if (!waiting_ || ahead_.empty() || !*ahead_.front()) return;
  Result<frame::FramePtr> result = *std::exchange(*ahead_.front(), std::nullopt);
  ahead_.pop_front();
  const bool last = toFetch_ == 0 && ahead_.empty();
  std::exchange(waiting_, {})(std::move(result).map([&](frame::FramePtr frame) {
    return Delivery{std::move(frame), skipped_, last};
  }));
}

void Reader::cancel() {
  cancelled_ = true;
  pace_.cancel();
  ahead_.clear();
  if (waiting_) std::exchange(waiting_, {})(fail(ErrorCode::Cancelled, "the read was cancelled"));
}

}  // namespace readback::service
