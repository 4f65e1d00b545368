#pragma once

#include <chrono>
#include <optional>

#include "context.h"
#include "readback/frame/kept_frames.h"

namespace readback::capture {

/// Copies a window's frames unasked, since nothing tells that a frame is the program's last. All
/// the windows of a process share one allowance of time for that.
class Keeper {
 public:
  using Clock = std::chrono::steady_clock;

  /// Whether the frame that ends now is to be kept.
  bool wantsFrame() const;
  /// Whether a frame that was not kept is worth a copy, given a rest of that length after it.
  bool isWorthCopy(Clock::duration rest) const;

  /// Starts anew for another layout. Returns the file for the server, if frames are kept at all.
  Result<Descriptor> reset(const pixel::FramebufferLayout& layout);

  /// `since` is when the work for this copy began. A frame that cannot be read is not kept.
  void keep(Context& context, const Buffers& buffers, std::int64_t number, Clock::time_point since);
  /// Counts other work against the allowance.
  static void charge(Clock::time_point since);

  bool has(std::int64_t number) const { return frames_ && frames_->newest() == number; }

 private:
  std::optional<frame::MemoryFile> file_;
  /// Mapped for the first frame that is kept in it.
  std::optional<frame::KeptFrames> frames_;
  /// Of the last copy.
  Clock::duration cost_{};
};

}  // namespace readback::capture
