#include "readback/service/readers/reader.h"

#include <algorithm>

#include "readback/service/metrics.h"
#include "readback/service/settings.h"

namespace readback::service {

std::int64_t ReaderSpec::frameCount() const {
  return playback ? playback->length().value_or(kMaxFrameNumber) : 1;
}

void Reader::next(Callback<ReadyFrame> done) {
  lent_ = false;
  if (!cancelled_) refill();  // It cancels the reader if the surface has ended.
  if (cancelled_) return done(Failure(*cancelled_));
  waiting_ = std::move(done);
  deliver();
}

std::int64_t Reader::room() const {
  if (cancelled_) return 0;
  return std::min(static_cast<std::int64_t>(depth_ - ahead_.size()) - (lent_ ? 1 : 0), toFetch_);
}

Callback<ReadyFrame> Reader::enqueue() {
  --toFetch_;
  const auto slot = ahead_.emplace_back(std::make_shared<Slot>());
  return [weak = weak_from_this(), slot](Result<ReadyFrame> result) {
    *slot = std::move(result);
    if (const auto self = weak.lock()) self->deliver();
  };
}

void Reader::deliver() {
  if (!waiting_ || ahead_.empty() || !*ahead_.front()) return;
  Result<ReadyFrame> result = *std::exchange(*ahead_.front(), std::nullopt);
  ahead_.pop_front();
  if (result) {
    result->last = toFetch_ == 0 && ahead_.empty();
    metrics::delivered(result->skipped);
  }
  lent_ = true;
  std::exchange(waiting_, {})(std::move(result));
}

void Reader::cancel(Error reason) {
  if (cancelled_) return;
  cancelled_ = std::move(reason);
  stop();
  ahead_.clear();
  if (waiting_) std::exchange(waiting_, {})(Failure(*cancelled_));
}

}  // namespace readback::service
