#include "readback/service/sending/video_sender.h"

#include <atomic>
#include <deque>
#include <mutex>

#include "readback/service/metrics.h"

namespace readback::service {
namespace {

/// A stream keeps this many frames for those who have skipped some.
constexpr std::size_t kMaxBehind = 8;
/// Every receiver pays for a key frame, so those who join get one at most so often.
constexpr std::uint64_t kFramesBetweenKeys = 30;
/// After falling behind, a sender stays alone for this many pictures, and twice as long each time.
constexpr int kPicturesAlone = 120;
constexpr int kMaxDoublings = 6;

std::atomic<std::uint64_t> streamCount = 0;

}  // namespace

struct VideoSender::Stream {
  struct Entry {
    std::uint64_t serial;
    std::shared_ptr<const encoding::H264Frame> frame;
  };

  /// Of the oldest frame that it has.
  std::uint64_t first() const { return count - recent.size(); }
  bool keyIsDue() const { return keyWanted && count - lastKey >= kFramesBetweenKeys; }
  bool precedes(const Picture& picture) const {
    return recent.empty() || recent.back().serial < picture.serial;
  }

  Result<> encode(const Picture& picture, const MemoryBudget& budget) {
    const metrics::Stopwatch stopwatch(metrics::Stage::Encode);
    const pixel::Size coded = encoding::codedSizeOf(picture.size);
    if (coded != size) {
      memory = RB_TRY(
          budget.reserveOverhead(encoding::H264Encoder::memoryFor(coded), "a video encoder"));
      size = coded;
    }
    auto frame = std::make_shared<const encoding::H264Frame>(
        RB_TRY(encoder.encode(RB_TRY(picture.convert(coded)).view(), quality, keyIsDue())));
    if (frame->key) {
      lastKey = count;
      keyWanted = false;
    }
    if (recent.size() == kMaxBehind) recent.pop_front();
    recent.push_back({picture.serial, std::move(frame)});
    ++count;
    return {};
  }

  /// What a receiver who is at `position`, or new, needs for a picture. Moves the position past
  /// them. None if they are not all there.
  Frames take(const Picture& picture, std::uint64_t& position, bool isNew) const {
    Frames frames;
    bool decodable = !isNew && position >= first();
    for (std::uint64_t number = decodable ? position : first(); number < count; ++number) {
      const Entry& entry = recent[number - first()];
      if (entry.frame->key) {
        frames.clear();
        decodable = true;
      }
      frames.push_back(entry.frame);
      if (entry.serial != picture.serial || !decodable) continue;
      position = number + 1;
      return frames;
    }
    return {};
  }

  const std::uint64_t birth = ++streamCount;
  /// Guards all below.
  std::mutex mutex;
  int quality = 0;
  pixel::Size size;
  MemoryBudget::Reservation memory;
  encoding::H264Encoder encoder;
  std::deque<Entry> recent;
  std::uint64_t count = 0;
  std::uint64_t lastKey = 0;
  bool keyWanted = false;
};

struct VideoSender::Meeting {
  /// Gives the oldest stream of those that have come so far.
  std::shared_ptr<Stream> attend(const std::shared_ptr<Stream>& stream) {
    const std::lock_guard lock(mutex);
    std::shared_ptr<Stream> found = oldest.lock();
    if (!found || stream->birth < found->birth) oldest = found = stream;
    return found;
  }

  std::mutex mutex;
  std::weak_ptr<Stream> oldest;
};

Result<VideoSender::Frames> VideoSender::send(const Picture& picture, int quality) {
  struct Key {
    std::string name;
    int quality;
    auto operator<=>(const Key&) const = default;
  };
  Frames frames = RB_TRY(choose(picture, quality));
  meeting_ =
      *picture.memo.get(Key{picture.name, quality}, [] { return std::make_shared<Meeting>(); });
  meeting_->attend(stream_);
  return frames;
}

Result<VideoSender::Frames> VideoSender::choose(const Picture& picture, int quality) {
  alone_ = std::max(alone_ - 1, 0);
  Frames frames;
  if (meeting_ && alone_ == 0) frames = RB_TRY(join(meeting_->attend(stream_), picture, quality));
  if (frames.empty() && stream_) frames = RB_TRY(follow(picture, quality));
  if (!frames.empty()) return frames;
  stream_ = std::make_shared<Stream>();
  position_ = behind_ = 0;
  return follow(picture, quality);
}

Result<VideoSender::Frames> VideoSender::join(const std::shared_ptr<Stream>& stream,
                                              const Picture& picture, int quality) {
  if (stream == stream_) return Frames();
  const std::lock_guard lock(stream->mutex);
  if (stream->quality != quality) return Frames();
  Frames frames = stream->take(picture, position_, true);
  stream->keyWanted = stream->keyWanted || frames.empty();
  if (frames.empty() && stream->keyIsDue() && stream->precedes(picture)) {
    RB_TRY(stream->encode(picture, budget_));
    frames = stream->take(picture, position_, true);
  }
  if (frames.empty()) return frames;
  stream_ = stream;
  behind_ = 0;
  return frames;
}

Result<VideoSender::Frames> VideoSender::follow(const Picture& picture, int quality) {
  Stream& stream = *stream_;
  const std::lock_guard lock(stream.mutex);
  if (stream_.use_count() == 1) stream.quality = quality;
  if (stream.quality != quality) return Frames();
  Frames frames = stream.take(picture, position_, false);
  const std::uint64_t skipped = frames.empty() ? stream.count - position_ : frames.size() - 1;
  behind_ = skipped > 0 ? behind_ + skipped : std::max<std::size_t>(behind_, 1) - 1;
  if (behind_ >= kMaxBehind) {
    alone_ = kPicturesAlone << std::min(falls_++, kMaxDoublings);
    return Frames();
  }
  if (!frames.empty() || (skipped > 0 && !stream.precedes(picture))) return frames;
  RB_TRY(stream.encode(picture, budget_));
  return stream.take(picture, position_, false);
}

}  // namespace readback::service
