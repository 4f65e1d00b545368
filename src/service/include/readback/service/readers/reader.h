#pragma once

#include <deque>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "readback/frame/frame.h"
#include "readback/frame/surface.h"
#include "readback/pixel/read.h"
#include "readback/service/loop/loop.h"

namespace readback::service {

/// What a client wants of a surface. Without `time` or `playback`, that is its current frame.
struct ReaderSpec {
  std::string surface;
  /// All of the same frame.
  std::vector<pixel::ReadRequest> reads;
  /// This one frame.
  std::optional<frame::FrameTime> time;
  /// A stream.
  std::optional<frame::Playback> playback;
  /// Reads what the surface's viewers see. A stream then has a frame at once and another whenever
  /// the picture changes; of its playback, only `count` and `fps`, the highest rate, apply.
  bool viewing = false;

  std::int64_t frameCount() const;
};

/// A reader's reads, validated against one layout.
struct ReadPlans {
  std::vector<pixel::ReadPlan> reads;
  /// What a frame must hold for them.
  frame::Planes planes;
  pixel::FramebufferLayout layout;
};

/// A frame that is due to a reader. Any thread may use it.
struct ReadyFrame {
  frame::FramePtr frame;
  /// They change within a stream only when a captured window, or what viewers see, is resized.
  std::shared_ptr<const ReadPlans> plans;
  /// Frames left out just before it.
  std::int64_t skipped = 0;
  bool last = false;
};

/// Fetches the frames of one ReaderSpec, at its client's pace. It holds at most the ring's depth in
/// frames, the one being sent included.
class Reader : public std::enable_shared_from_this<Reader> {
 public:
  Reader(const Reader&) = delete;
  Reader& operator=(const Reader&) = delete;
  virtual ~Reader() = default;

  /// Requests the next frame, and releases the previous one. Do not ask again after the last one.
  void next(Callback<ReadyFrame> done);

  /// Fails the `next` that is waiting, and any later one.
  void cancel(Error reason = {ErrorCode::Cancelled, "the read was cancelled"});

 protected:
  Reader(std::int64_t count, std::size_t depth) : toFetch_(count), depth_(depth) {}

  /// The client has room for more: `enqueue` what should be on its way.
  virtual void refill() = 0;
  /// Stops all that would `enqueue` later.
  virtual void stop() = 0;

  /// How many more frames can be on their way now.
  std::int64_t room() const;
  bool allFetched() const { return toFetch_ == 0; }
  /// Takes the next place in the order of ready. The result fills it, and may outlive the
  /// reader.
  Callback<ReadyFrame> enqueue();

 private:
  using Slot = std::optional<Result<ReadyFrame>>;

  void deliver();

  std::int64_t toFetch_;
  std::size_t depth_;
  std::deque<std::shared_ptr<Slot>> ahead_;
  Callback<ReadyFrame> waiting_;
  /// Whether the client still has the frame that it was given last.
  bool lent_ = false;
  std::optional<Error> cancelled_;
};

}  // namespace readback::service
