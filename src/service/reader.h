#pragma once

#include <chrono>
#include <deque>
#include <memory>
#include <optional>
#include <vector>

#include "readback/pixel/read.h"
#include "readback/service/surface.h"

namespace readback::service {

/// A frame that is due to a reader.
struct Delivery {
  frame::FramePtr frame;
  /// Frames left out just before it.
  std::int64_t skipped = 0;
  bool last = false;
};

/// One client's reads of a surface: it validates them, and fetches the frames at the client's pace.
/// It holds at most `depth` frames, the one being sent included, so a slow client holds back its
/// own stream and nothing else.
class Reader : public std::enable_shared_from_this<Reader> {
 public:
  /// Without a playback, the one frame that the surface shows now.
  static Result<std::shared_ptr<Reader>> open(std::shared_ptr<Surface> surface,
                                              const std::vector<pixel::ReadRequest>& reads,
                                              std::optional<frame::Playback> playback, Loop& loop,
                                              std::size_t depth);

  /// They never change, so any thread may use them.
  const std::vector<pixel::ReadPlan>& plans() const { return plans_; }

  /// Asking says that the previous frame has been sent. Do not ask again after the last one.
  void next(Callback<Delivery> done);

  /// Fails the `next` that is waiting, and any later one.
  void cancel();

 private:
  using Clock = std::chrono::steady_clock;
  using Slot = std::optional<Result<frame::FramePtr>>;

  Reader(std::shared_ptr<Surface> surface, Loop& loop, std::size_t depth)
      : surface_(std::move(surface)), depth_(depth), pace_(loop) {}
  void fetchAhead();
  void fetchLatest();
  void fetch(std::optional<frame::FrameTime> time);
  void deliver();

  std::shared_ptr<Surface> surface_;
  std::shared_ptr<const void> admission_;
  std::vector<pixel::ReadPlan> plans_;
  frame::Planes planes_;
  std::optional<frame::Playback> playback_;
  std::size_t depth_;

  std::int64_t nextNumber_ = 0;  ///< Of the first frame not yet fetched or skipped.
  std::int64_t toFetch_ = 1;
  std::int64_t skipped_ = 0;
  std::optional<Clock::time_point> start_;
  Timer pace_;
  std::deque<std::shared_ptr<Slot>> ahead_;
  Callback<Delivery> waiting_;
  bool cancelled_ = false;
};

}  // namespace readback::service
