#include "keeper.h"

#include <fcntl.h>

#include "settings.h"

namespace readback::capture {
namespace {

using namespace std::chrono_literals;
using Clock = Keeper::Clock;

/// Copies take one part in so many of the program's time.
constexpr int kShare = 400;
/// What a program saves up while it rests, so that a short burst of frames is kept whole.
constexpr auto kSavings = 40ms;

/// A sleep of this length is no pause between two frames.
constexpr auto kShortestRest = 50ms;
/// A copy during a rest adds one part in so many to it, at most.
constexpr int kShareOfRest = 100;

/// When the copies that were made so far will have been paid for.
std::atomic<Clock::time_point> paidAt;

}  // namespace

bool Keeper::wantsFrame() const {
  if (settings().keeping != frame::Keeping::Affordable)
    return settings().keeping != frame::Keeping::None;
  return paidAt.load() < Clock::now() + kSavings * kShare;
}

bool Keeper::isWorthCopy(Clock::duration rest) const {
  return rest >= kShortestRest && rest >= cost_ * kShareOfRest;
}

Result<Descriptor> Keeper::reset(const pixel::FramebufferLayout& layout) {
  frames_.reset();
  if (settings().keeping == frame::Keeping::None) return Descriptor();
  file_ = RB_TRY(frame::KeptFrames::createFile(layout));
  return Descriptor(::fcntl(file_->descriptor().get(), F_DUPFD_CLOEXEC, 0));
}

void Keeper::keep(Context& context, const Buffers& buffers, std::int64_t number,
                  Clock::time_point since) {
  if (!frames_) {
    auto opened = frame::KeptFrames::open(*file_, buffers.layout, frame::Mapping::Access::Write);
    charge(std::exchange(since, Clock::now()));
    if (!opened) return;
    frames_ = std::move(*opened);
  }
  context.start(buffers, frames_->planes(), frames_->begin(), [&](const Result<>& read) {
    if (read) frames_->commit(number, settings().keeping == frame::Keeping::Compared);
  });
  context.finish();
  cost_ = Clock::now() - since;
  charge(since);
}

void Keeper::charge(Clock::time_point since) {
  const Clock::time_point now = Clock::now();
  // A process that was stopped during a copy does not pay for all of that time.
  paidAt = std::max(paidAt.load(), now) + std::min<Clock::duration>(now - since, kSavings) * kShare;
}

}  // namespace readback::capture
