#pragma once

#include <span>

#include "flow_control.h"

namespace readback::http::viewer {

/// Chooses the highest quality whose frames cross a link soon enough. There are few qualities, so
/// that viewers often share one.
class QualityControl {
 public:
  /// Video has more qualities than JPEG.
  explicit QualityControl(bool video);

  int quality() const { return qualities_[level_]; }
  /// A frame was sent that takes so long to cross the link. False if the link has been full.
  bool sent(FlowControl::Time now, FlowControl::Seconds transfer, bool video);
  /// A viewer who steers waits for each frame, however seldom they come.
  void steered(FlowControl::Time now) { steered_ = now; }

 private:
  std::span<const int> qualities_;
  std::size_t level_ = 0;
  FlowControl::Time last_;
  FlowControl::Time steered_;
  /// The usual time between frames.
  FlowControl::Seconds interval_ = FlowControl::kFrameInterval;
  /// Frames in a row that were quick, or if negative, slow.
  int streak_ = 0;
  /// Since the quality was raised, unless it has fallen again.
  std::optional<int> framesSinceRaised_;
  /// How many raises in a row have not lasted.
  int failedRaises_ = 0;
};

}  // namespace readback::http::viewer
