#include "readback/service/sending/chunk_cache.h"

#include <ctime>

namespace readback::service {
namespace {

/// Holds a 4K frame of four bytes a pixel, and its encoding.
constexpr std::uint64_t kMaxSharedPerFrame = std::uint64_t{48} << 20;

/// The key of what a frame's chunks may take together.
struct FrameAllowance {
  auto operator<=>(const FrameAllowance&) const = default;
};

thread_local int workDepth = 0;
thread_local std::chrono::nanoseconds workStart;

std::chrono::nanoseconds processorTimeOfThread() {
  timespec time{};
  ::clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return std::chrono::seconds(time.tv_sec) + std::chrono::nanoseconds(time.tv_nsec);
}

}  // namespace

ChunkCache::CpuTimer::CpuTimer(ChunkCache& cache) : cache_(cache) {
  if (workDepth++ == 0) workStart = processorTimeOfThread();
}

ChunkCache::CpuTimer::~CpuTimer() {
  if (--workDepth == 0) cache_.spent_ += (processorTimeOfThread() - workStart).count();
}

ChunkCache::ReadId ChunkCache::join(const std::string& key) {
  const std::lock_guard lock(mutex_);
  std::erase_if(readIds_, [](const auto& each) { return each.second.expired(); });
  auto& known = readIds_[key];
  ReadId readId = known.lock();
  if (!readId) known = readId = std::make_shared<const std::string>(key);
  return readId;
}

std::optional<ChunkCache::Kept> ChunkCache::keep(const frame::Frame& frame,
                                                 const Chunk& chunk) const {
  const auto ofFrame =
      frame.memo->get(FrameAllowance{}, [] { return MemoryBudget(kMaxSharedPerFrame); });
  Kept kept{chunk};
  for (const MemoryBudget* budget : {ofFrame.get(), &share_, &budget_}) {
    auto reservation = budget->reserve(chunk.held, "sharing");
    if (!reservation) return std::nullopt;
    kept.reservations.push_back(std::move(*reservation));
  }
  return kept;
}

}  // namespace readback::service
