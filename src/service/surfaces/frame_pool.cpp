#include "readback/service/surfaces/frame_pool.h"

#include <algorithm>
#include <atomic>
#include <mutex>

#include "readback/frame/memo.h"
#include "readback/frame/transport.h"

namespace readback::service {
namespace {

/// How many buffers may lie idle while a new one is made.
constexpr std::size_t kMaxUnfit = 16;
constexpr std::chrono::seconds kIdleTime{5};
/// Larger frames are lent block by block, so that a client's resident memory stays small.
constexpr std::uint64_t kMaxLendableBytes = std::uint64_t{64} << 20;

bool isSeenByOutsider(const FrameMemory& memory) {
  return std::ranges::any_of(memory.borrowers, [](const auto& each) {
    const auto borrower = each.first.lock();
    const auto surface = borrower ? borrower->surface.lock() : nullptr;
    return !surface || *surface != each.second;
  });
}

bool hasLostBorrower(const FrameMemory& memory) {
  return std::ranges::any_of(memory.borrowers,
                             [](const auto& each) { return each.first.expired(); });
}

}  // namespace

frame::FramePtr frameIn(const std::shared_ptr<FrameMemory>& memory, std::int64_t number,
                        const frame::Planes& planes) {
  static std::atomic<std::uint64_t> serial = 0;
  if (memory) memory->end = planes.list.back().offset + planes.list.back().size();
  return std::make_shared<const frame::Frame>(
      frame::Frame{number, planes, memory ? memory->mapping.bytes() : std::span<std::byte>(),
                   memory, ++serial, std::make_shared<frame::Memo>()});
}

std::shared_ptr<const frame::MemoryFile> lendFile(const frame::Frame& frame, std::uint64_t size,
                                                  const std::shared_ptr<const Borrower>& borrower,
                                                  const std::string& surface) {
  const auto* memory = static_cast<const FrameMemory*>(frame.lease.get());
  if (memory == nullptr || !memory->lendable || size < std::max(memory->earlierEnd, memory->end))
    return nullptr;
  // No lock is needed, because the pool reads the list only while the memory holds no frame.
  static std::mutex mutex;
  const std::lock_guard lock(mutex);
  const auto same = [&](const auto& each) {
    return each.first.lock() == borrower && each.second == surface;
  };
  if (std::ranges::none_of(memory->borrowers, same))
    memory->borrowers.emplace_back(borrower, surface);
  return memory->lendable;
}

FramePool::FramePool(std::shared_ptr<Loop> loop, MemoryBudget budget, Dropped dropped)
    : loop_(std::move(loop)),
      budget_(std::move(budget)),
      dropped_(std::move(dropped)),
      idleTimer_(*loop_) {}

Result<std::shared_ptr<FrameMemory>> FramePool::acquire(std::uint64_t size) {
  std::shared_ptr<FrameMemory> owned = RB_TRY(takeOrCreate(frame::roundUpToPages(size)));
  FrameMemory* memory = owned.get();
  memory->earlierEnd = std::max(memory->earlierEnd, std::exchange(memory->end, size));
  auto giveBack = [loop = loop_, pool = weak_from_this(), owned](FrameMemory*) mutable {
    loop->post([pool, buffer = std::move(owned)]() mutable {
      if (const auto alive = pool.lock()) alive->takeBack(std::move(buffer));
    });
  };
  return std::shared_ptr<FrameMemory>(memory, std::move(giveBack));
}

Result<std::shared_ptr<FrameMemory>> FramePool::takeOrCreate(std::uint64_t size) {
  std::erase_if(idle_, [this](const auto& buffer) {
    if (!hasLostBorrower(*buffer)) return false;
    dropped_(buffer->id);
    return true;
  });
  // A small read does not take a large buffer, which the next large read would have to replace.
  const auto fits = std::find_if(idle_.rbegin(), idle_.rend(), [size](const auto& buffer) {
    const std::uint64_t capacity = buffer->mapping.bytes().size();
    return capacity >= size && capacity / 2 <= size && !isSeenByOutsider(*buffer);
  });
  if (fits != idle_.rend()) {
    auto buffer = std::move(*fits);
    idle_.erase(std::next(fits).base());
    return buffer;
  }

  dropIdle(kMaxUnfit);
  auto reservation = budget_.reserve(size, "the frame");
  if (!reservation) {
    dropIdle(0);
    reservation = RB_TRY(budget_.reserve(size, "the frame"));
  }
  auto file = std::make_shared<const frame::MemoryFile>(RB_TRY(frame::MemoryFile::create(size)));
  frame::Mapping mapping = RB_TRY(frame::Mapping::create(*file, frame::Mapping::Access::Read));
  const bool lendable = size >= frame::kMinLoanBytes && size <= kMaxLendableBytes;
  return std::make_shared<FrameMemory>(FrameMemory{nextId_++, std::move(mapping), file,
                                                   std::move(*reservation), false,
                                                   lendable ? file : nullptr});
}

void FramePool::takeBack(std::shared_ptr<FrameMemory> buffer) {
  if (buffer->discard) return dropped_(buffer->id);
  const auto now = std::chrono::steady_clock::now();
  buffer->lastUse = now;
  idle_.push_back(std::move(buffer));
  dropIdle(std::ranges::count_if(
      idle_, [&](const auto& each) { return now - each->lastUse < kIdleTime; }));
  idleTimer_.after(kIdleTime, [this] { dropIdle(0); });
}

void FramePool::dropIdle(std::size_t keep) {
  while (idle_.size() > keep) {
    dropped_(idle_.front()->id);
    idle_.erase(idle_.begin());
  }
}

}  // namespace readback::service
