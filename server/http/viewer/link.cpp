#include "readback/http/viewer/link.h"

#include <algorithm>
#include <array>

namespace readback::http::viewer {
namespace {

using namespace std::chrono_literals;

/// Few, so that viewers often want the same one. Each makes about two thirds of the bytes before.
constexpr std::array kQualities{90, 75, 45, 20};
/// A frame's time on the wire. They are far enough apart that a change is not undone by its effect.
constexpr Link::Seconds kQuick = 20ms;
constexpr Link::Seconds kSlow = 50ms;
constexpr int kQuickFramesToRaise = 20;
constexpr int kSlowFramesToLower = 3;

/// A long link holds a further message for each of these in its round trip.
constexpr Link::Seconds kFrameInterval = 33ms;
constexpr double kMinUnderWay = 2;
constexpr double kMaxUnderWay = 8;

}  // namespace

void Link::sent(Time now, std::optional<Time> frameTime) { underWay_.push_back({now, frameTime}); }

void Link::acknowledged(Time now, Seconds busy) {
  if (underWay_.empty()) return;
  const Message message = underWay_.front();
  underWay_.pop_front();
  const Seconds travel = std::max<Seconds>(now - message.sent - busy, Seconds());
  roundTrip_ = std::min(roundTrip_.value_or(travel), travel);
  // Neither the link's length nor the wait behind earlier messages depends on this one's size.
  const Seconds transfer = std::min<Seconds>(travel - *roundTrip_, now - lastAcknowledged_ - busy);
  lastAcknowledged_ = now;
  if (!message.frameTime) return;
  latency_ = now - *message.frameTime - *roundTrip_ / 2;
  adapt(transfer);
}

void Link::adapt(Seconds transfer) {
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

bool Link::hasRoom() const {
  const double room = kMinUnderWay + roundTrip_.value_or(Seconds()) / kFrameInterval;
  return static_cast<double>(underWay_.size() + 1) <= std::min(room, kMaxUnderWay);
}

int Link::quality() const { return kQualities.at(level_); }

}  // namespace readback::http::viewer
