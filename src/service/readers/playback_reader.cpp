#include "playback_reader.h"

#include <algorithm>

namespace readback::service {

PlaybackReader::PlaybackReader(std::shared_ptr<Surface> surface,
                               std::shared_ptr<const ReadPlans> plans, const ReaderSpec& spec,
                               ActivityCounter::Ticket ticket)
    : Reader(spec.frameCount(), surface->context().settings.ringDepth),
      surface_(std::move(surface)),
      plans_(std::move(plans)),
      time_(spec.time),
      playback_(spec.playback),
      ticker_(*surface_->context().loop),
      ticket_(std::move(ticket)) {}

void PlaybackReader::refill() {
  if (!playback_) return fetch(time_);
  if (playback_->delivery == frame::Delivery::LatestFrame) return fetchLatest();
  while (room() > 0) fetch(playback_->at(position_++));
}

// Nothing is drawn ahead: by the time the reader took such a frame, it would be old.
void PlaybackReader::fetchLatest() {
  if (!start_) start_ = Clock::now();
  const double fps = playback_->fps;
  const double elapsed = Seconds(Clock::now() - *start_).count();
  const auto current = static_cast<std::int64_t>(elapsed * fps);
  const std::int64_t next = surface_->hasFeedback() ? position_ : std::max(current, position_);
  const std::int64_t skipped = next - std::exchange(position_, next + 1);

  const frame::FrameTime time = playback_->at(next);
  if (next <= current) return fetch(time, skipped);
  const double due = static_cast<double>(next) / fps;
  ticker_.after(Seconds(due - elapsed), [this, time] { fetch(time); });
}

void PlaybackReader::fetch(const std::optional<frame::FrameTime>& time, std::int64_t skipped) {
  surface_->fetch(time, plans_->planes,
                  [fill = enqueue(), &surface = *surface_, plans = plans_,
                   skipped](const Result<frame::FramePtr>& result) {
                    if (surface.layout().size != plans->layout.size)
                      return fill(fail(ErrorCode::Busy,
                                       "a viewer has just resized the surface; read it again"));
                    fill(result.map([&](const frame::FramePtr& frame) {
                      return ReadyFrame{frame, plans, skipped};
                    }));
                  });
}

}  // namespace readback::service
