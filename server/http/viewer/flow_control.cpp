#include "flow_control.h"

#include <algorithm>

namespace readback::http::viewer {
namespace {

using namespace std::chrono_literals;
using Seconds = FlowControl::Seconds;

/// One message can be on the wire while the viewer draws the one before it.
constexpr std::size_t kMinUnderWay = 2;
/// Bounds what waits at a viewer who is slow to draw. The round trip's frames come on top.
constexpr double kMaxAtViewer = 3;
constexpr double kMaxUnderWay = 32;
/// How long a message may wait behind others.
constexpr Seconds kQueueTime = 25ms;
/// For how long a measured rate counts.
constexpr Seconds kRateMemory = 1s;
/// Acknowledgements tell whole milliseconds, and a shorter transfer is taken to last this long.
constexpr Seconds kPrecision = 2ms;
/// A shorter message tells nothing of the rate, unless frames are that short too.
constexpr std::size_t kTellingBytes = 1000;
constexpr Seconds kProbeInterval = 3s;
constexpr Seconds kSoundingInterval = 300ms;

}  // namespace

bool FlowControl::Message::isShort() const { return !frameTime && bytes < kTellingBytes; }

void FlowControl::sent(Time now, std::size_t bytes, std::optional<Time> frameTime) {
  if (sent_ == 0) delivered_.time = now;
  underWay_.push_back({now, bytes, delivered_, frameTime, wantsProbe() && !frameTime});
  sent_ += bytes;
  if (underWay_.back().isShort()) lastShort_ = now;
}

void FlowControl::acknowledged(Time now, Seconds busy) {
  if (underWay_.empty()) return;
  const Message message = underWay_.front();
  underWay_.pop_front();
  const Seconds travel = std::max<Seconds>(now - message.sent - busy, Seconds());
  delivered_ = {delivered_.bytes + message.bytes,
                message.sent + std::chrono::round<Time::duration>(travel)};
  roundTrip_ = message.probe ? travel : std::min(roundTrip_, travel);
  if (message.frameTime) latency_ = now - *message.frameTime - roundTrip_ / 2;
  if (message.probe) {
    probing_ = false;
    lastProbe_ = now;
  }

  if (message.isShort() && !rates_.empty()) return;
  // Neither exceeds the link's rate. The first is near it if the message met no queue, and the
  // second if the link was full meanwhile.
  const double alone =
      static_cast<double>(message.bytes) / std::max(travel - roundTrip_, kPrecision).count();
  const double together =
      static_cast<double>(delivered_.bytes - message.before.bytes) /
      std::max<Seconds>(delivered_.time - message.before.time, kPrecision).count();
  const Sample sample{now, std::max(alone, together)};
  while (!rates_.empty() && rates_.back().rate <= sample.rate) rates_.pop_back();
  rates_.push_back(sample);
  while (now - rates_.front().taken > kRateMemory) rates_.pop_front();
}

bool FlowControl::hasRoom() const {
  if (probing_ && !rates_.empty()) return false;
  const double most = std::min(kMaxAtViewer + roundTrip_ / kFrameInterval, kMaxUnderWay);
  return underWay_.size() < kMinUnderWay || (static_cast<double>(underWay_.size() + 1) <= most &&
                                             static_cast<double>(sent_ - delivered_.bytes) <
                                                 rate() * (roundTrip_ + kQueueTime).count());
}

bool FlowControl::wantsSounding(Time now) const { return now - lastShort_ > kSoundingInterval; }

double FlowControl::rate() const { return rates_.empty() ? 0 : rates_.front().rate; }

void FlowControl::doubtRoundTrip(Time now) {
  probing_ = probing_ || now - lastProbe_ > kProbeInterval;
}

}  // namespace readback::http::viewer
