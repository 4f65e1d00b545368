#pragma once

#include <optional>

#include "readback/frame/kept_frames.h"
#include "readback/service/limits/budget.h"

namespace readback::service {

/// The server's side of a window's KeptFrames. The window goes on writing there, so a reader gets a
/// copy.
class LastFrame {
 public:
  explicit LastFrame(MemoryBudget budget) : budget_(std::move(budget)) {}

  /// For a new layout. `file` is empty if the window keeps no frames.
  Result<> reset(Descriptor file, const pixel::FramebufferLayout& layout);

  bool keeps() const { return kept_.has_value(); }
  std::optional<std::int64_t> number() const { return kept_ ? kept_->newest() : std::nullopt; }
  /// Grows whenever a frame is a new picture.
  std::int64_t pictures() const { return earlierPictures_ + (kept_ ? kept_->pictures() : 0); }

  bool has(std::int64_t frame) const;
  /// Null if the window has given it up. Readers of one frame share a copy.
  Result<frame::FramePtr> get(std::int64_t frame);
  /// Makes `get` give that frame, however many follow it.
  Result<> pin(std::int64_t frame);
  /// Frees a copy that readers will not ask for again.
  void release() { copy_.reset(); }

 private:
  MemoryBudget budget_;
  std::optional<frame::KeptFrames> kept_;
  std::int64_t earlierPictures_ = 0;
  frame::FramePtr copy_;
  frame::FramePtr pinned_;
};

}  // namespace readback::service
