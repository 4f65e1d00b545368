#include "flow_control.h"

#include <algorithm>
#include <array>

namespace readback::http::viewer {
namespace {

using namespace std::chrono_literals;

/// The JPEG qualities. There are few, so that viewers often share one. Each gives about two thirds
/// of the previous one's bytes.
constexpr std::array kQualities{90, 75, 45, 20};
/// Thresholds for a frame's transfer time. They are far apart, so that the quality does not
/// oscillate.
constexpr FlowControl::Seconds kQuick = 20ms;
constexpr FlowControl::Seconds kSlow = 50ms;
constexpr int kQuickFramesToRaise = 20;
constexpr int kSlowFramesToLower = 3;

/// One more message may be in flight for each such interval in the round trip.
constexpr FlowControl::Seconds kFrameInterval = 33ms;
constexpr double kMinUnderWay = 2;
constexpr double kMaxUnderWay = 8;

}  // namespace

void FlowControl::sent(Time now, std::optional<Time> frameTime) {
  underWay_.push_back({now, frameTime});
}

void FlowControl::acknowledged(Time now, Seconds busy) {
  if (underWay_.empty()) return;
  const Message message = underWay_.front();
  underWay_.pop_front();
  const Seconds travel = std::max<Seconds>(now - message.sent - busy, Seconds());
  roundTrip_ = std::min(roundTrip_.value_or(travel), travel);
  // Leaves out the round trip and the queueing, which do not depend on this message's size.
  const Seconds transfer = std::min<Seconds>(travel - *roundTrip_, now - lastAcknowledged_ - busy);
  lastAcknowledged_ = now;
  if (!message.frameTime) return;
  latency_ = now - *message.frameTime - *roundTrip_ / 2;
  adapt(transfer);
}

void FlowControl::adapt(Seconds transfer) {
  if (transfer > kSlow) {
    streak_ = std::min(streak_, 0) - 1;
  } else {
    streak_ = transfer < kQuick ? std::max(streak_, 0) + 1 : 0;
  }
  if (streak_ > -kSlowFramesToLower && streak_ < kQuickFramesToRaise) return;
  if (streak_ < 0 && level_ + 1 < kQualities.size()) ++level_;
  if (streak_ > 0 && level_ > 0) --level_;
  streak_ = 0;
}

bool FlowControl::hasRoom() const {
  const double room = kMinUnderWay + roundTrip_.value_or(Seconds()) / kFrameInterval;
  return static_cast<double>(underWay_.size() + 1) <= std::min(room, kMaxUnderWay);
}

int FlowControl::quality() const { return kQualities.at(level_); }

}  // namespace readback::http::viewer
