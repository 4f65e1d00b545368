#include "quality_control.h"

#include <algorithm>
#include <array>

namespace readback::http::viewer {
namespace {

using namespace std::chrono_literals;
using Seconds = FlowControl::Seconds;

// Each quality gives about two thirds of the previous one's bytes.
constexpr std::array kJpegQualities{90, 75, 45, 20};
constexpr std::array kVideoQualities{90, 80, 70, 60, 50, 40, 30, 20};

/// A frame that takes longer than this is slow. JPEGs are too large to ask for more.
constexpr Seconds kLongestTransfer = 50ms;
/// A frame of video is slow if it takes more than this part of the time until the next. The rest
/// is for bursts, and for a rate that jitter makes seem a fifth too high.
constexpr double kFullestLink = 0.65;
/// It is also slow if it takes this long soon after the viewer's mouse or keys.
constexpr Seconds kLongestSteeredTransfer = FlowControl::kFrameInterval * kFullestLink;
constexpr Seconds kSteeringTime = 500ms;
/// A quick frame takes this part of what a slow one does, so that the next quality fits too.
constexpr double kQuickPart = 0.55;
constexpr double kSmoothing = 0.25;

constexpr int kSlowFramesToLower = 3;
/// After each raise that has not lasted, the next takes twice as many.
constexpr int kQuickFramesToRaise = 20;
constexpr int kLastingFrames = 120;
constexpr int kMaxFailedRaises = 5;

}  // namespace

QualityControl::QualityControl(bool video)
    : qualities_(video ? std::span<const int>(kVideoQualities) : kJpegQualities) {}

bool QualityControl::sent(FlowControl::Time now, Seconds transfer, bool video) {
  const Seconds gap = std::min<Seconds>(now - std::exchange(last_, now), kLongestTransfer);
  interval_ = std::max(interval_ + (gap - interval_) * kSmoothing, FlowControl::kFrameInterval);
  const Seconds full = video ? interval_ * kFullestLink : kLongestTransfer;
  const Seconds slow = video && now - steered_ < kSteeringTime ? kLongestSteeredTransfer : full;
  if (transfer > slow) {
    streak_ = std::min(streak_, 0) - 1;
  } else {
    streak_ = transfer < slow * kQuickPart ? std::max(streak_, 0) + 1 : 0;
  }
  if (framesSinceRaised_ && ++*framesSinceRaised_ == kLastingFrames) {
    framesSinceRaised_.reset();
    failedRaises_ = 0;
  }

  if (streak_ == -kSlowFramesToLower) {
    streak_ = 0;
    level_ = std::min(level_ + 1, qualities_.size() - 1);
    if (std::exchange(framesSinceRaised_, std::nullopt))
      failedRaises_ = std::min(failedRaises_ + 1, kMaxFailedRaises);
    return transfer <= full;
  }
  if (streak_ >= kQuickFramesToRaise << failedRaises_) {
    streak_ = 0;
    if (level_ == 0) return true;
    --level_;
    if (std::exchange(framesSinceRaised_, 0)) failedRaises_ = 0;
  }
  return true;
}

}  // namespace readback::http::viewer
