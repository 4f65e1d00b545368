#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "readback/encoding/h264.h"
#include "readback/frame/memo.h"
#include "readback/service/limits/budget.h"

namespace readback::service {

/// One receiver's H.264. Any thread may use it, one at a time.
///
/// It begins with an encoder of its own, so its first picture waits for nobody. Senders who find
/// that they encode the same pictures at the same quality move to the oldest of their encoders, at
/// a key frame. Whoever of them has a picture first encodes it. One who has skipped pictures must
/// still decode them, and if that goes on, it gets an encoder of its own again.
class VideoSender {
 public:
  using Frames = std::vector<std::shared_ptr<const encoding::H264Frame>>;

  struct Picture {
    /// Higher for a later picture.
    std::uint64_t serial = 0;
    /// Senders who have the same memo and name have the same picture.
    frame::Memo& memo;
    std::string name;
    /// It fits H.264.
    pixel::Size size;
    std::function<Result<image::Yuv>(pixel::Size coded)> convert;
  };

  explicit VideoSender(MemoryBudget budget) : budget_(std::move(budget)) {}

  /// What the receiver must decode, in order. The last frame is the picture.
  Result<Frames> send(const Picture& picture, int quality);

 private:
  struct Stream;
  struct Meeting;

  Result<Frames> choose(const Picture& picture, int quality);
  /// These give no frames if that stream cannot serve the picture.
  Result<Frames> join(const std::shared_ptr<Stream>& stream, const Picture& picture, int quality);
  Result<Frames> follow(const Picture& picture, int quality);

  MemoryBudget budget_;
  std::shared_ptr<Stream> stream_;
  /// The number in `stream_` of the next frame that the receiver lacks.
  std::uint64_t position_ = 0;
  /// The senders of the last picture.
  std::shared_ptr<Meeting> meeting_;
  /// Rises with each frame that is sent only to be decoded, and falls with each that comes alone.
  std::size_t behind_ = 0;
  /// For how many more pictures it stays alone, and how often it has fallen behind.
  int alone_ = 0;
  int falls_ = 0;
};

}  // namespace readback::service
