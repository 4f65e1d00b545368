#include "readback/service/wire/commons.h"

#include <ctime>

namespace readback::service {
namespace {

/// Holds a 4K frame of four bytes a pixel, and its encoding.
constexpr std::uint64_t kMaxSharedPerFrame = std::uint64_t{48} << 20;

thread_local int workDepth = 0;
thread_local std::chrono::nanoseconds workStart;

std::chrono::nanoseconds processorTimeOfThread() {
  timespec time{};
  ::clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return std::chrono::seconds(time.tv_sec) + std::chrono::nanoseconds(time.tv_nsec);
}

}  // namespace

Commons::Work::Work(Commons& commons) : commons_(commons) {
  if (workDepth++ == 0) workStart = processorTimeOfThread();
}

Commons::Work::~Work() {
  if (--workDepth == 0) commons_.spent_ += (processorTimeOfThread() - workStart).count();
}

Commons::Interest Commons::join(const std::string& key) {
  const std::lock_guard lock(mutex_);
  std::erase_if(interests_, [](const auto& each) { return each.second.expired(); });
  auto& known = interests_[key];
  Interest interest = known.lock();
  if (!interest) known = interest = std::make_shared<const std::string>("wire " + key);
  return interest;
}

std::optional<Commons::Kept> Commons::keep(const frame::Frame& frame, const Chunk& chunk) const {
  const auto ofFrame = frame.memo->get("wire", [] { return Budget(kMaxSharedPerFrame); });
  Kept kept{chunk};
  for (const Budget* budget : {ofFrame.get(), &share_, &budget_}) {
    auto reservation = budget->reserve(chunk.held, "sharing");
    if (!reservation) return std::nullopt;
    kept.reservations.push_back(std::move(*reservation));
  }
  return kept;
}

}  // namespace readback::service
