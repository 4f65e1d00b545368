#include "readback/service/frame_pool.h"

#include <algorithm>
#include <atomic>

#include "readback/frame/memo.h"

namespace readback::service {
namespace {
constexpr std::size_t kMaxIdle = 16;
constexpr std::chrono::seconds kIdleTime{5};
}  // namespace

frame::FramePtr frameIn(const std::shared_ptr<FrameMemory>& memory, std::int64_t number,
                        const frame::Planes& planes) {
  static std::atomic<std::uint64_t> serial = 0;
  return std::make_shared<const frame::Frame>(
      frame::Frame{number, planes, memory ? memory->mapping.bytes() : std::span<std::byte>(),
                   memory, ++serial, std::make_shared<frame::Memo>()});
}

FramePool::FramePool(std::shared_ptr<Loop> loop, Budget budget, Dropped dropped)
    : loop_(std::move(loop)),
      budget_(std::move(budget)),
      dropped_(std::move(dropped)),
      idleTimer_(*loop_) {}

Result<std::shared_ptr<FrameMemory>> FramePool::acquire(std::uint64_t size) {
  std::shared_ptr<FrameMemory> owned = RB_TRY(takeOrCreate(frame::roundUpToPages(size)));
  FrameMemory* memory = owned.get();
  auto giveBack = [loop = loop_, pool = weak_from_this(), owned](FrameMemory*) mutable {
    loop->post([pool, buffer = std::move(owned)]() mutable {
      if (const auto alive = pool.lock()) alive->takeBack(std::move(buffer));
    });
  };
  return std::shared_ptr<FrameMemory>(memory, std::move(giveBack));
}

Result<std::shared_ptr<FrameMemory>> FramePool::takeOrCreate(std::uint64_t size) {
  // A small read does not take a large buffer, which the next large read would have to replace.
  const auto fits = std::find_if(idle_.rbegin(), idle_.rend(), [size](const auto& buffer) {
    const std::uint64_t capacity = buffer->mapping.bytes().size();
    return capacity >= size && capacity / 2 <= size;
  });
  if (fits != idle_.rend()) {
    auto buffer = std::move(*fits);
    idle_.erase(std::next(fits).base());
    return buffer;
  }

  auto reservation = budget_.reserve(size, "the frame");
  if (!reservation) {
    dropIdle(0);
    reservation = RB_TRY(budget_.reserve(size, "the frame"));
  }
  auto file = std::make_shared<const frame::MemoryFile>(RB_TRY(frame::MemoryFile::create(size)));
  frame::Mapping mapping = RB_TRY(frame::Mapping::create(*file, frame::Mapping::Access::Read));
  return std::make_shared<FrameMemory>(
      FrameMemory{nextId_++, std::move(mapping), std::move(file), std::move(*reservation)});
}

void FramePool::takeBack(std::shared_ptr<FrameMemory> buffer) {
  if (buffer->spoiled) return dropped_(buffer->id);
  idle_.push_back(std::move(buffer));
  dropIdle(kMaxIdle);
  idleTimer_.after(kIdleTime, [this] { dropIdle(0); });
}

void FramePool::dropIdle(std::size_t keep) {
  while (idle_.size() > keep) {
    dropped_(idle_.front()->id);
    idle_.erase(idle_.begin());
  }
}

}  // namespace readback::service
