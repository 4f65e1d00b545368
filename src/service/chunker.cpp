#include "readback/service/chunker.h"

#include <algorithm>
#include <array>
#include <mutex>

namespace readback::service {
namespace {

constexpr std::size_t kMaxIdleChunks = 16;

struct alignas(64) Scratch {
  std::array<std::byte, kChunkBytes> bytes;
};

/// Blocks of this size come from the kernel and go back to it, and each page then faults anew. So
/// they are recycled.
std::shared_ptr<Scratch> takeScratch() {
  struct Pool {
    std::mutex mutex;
    std::vector<std::unique_ptr<Scratch>> idle;
  };
  static const auto pool = std::make_shared<Pool>();

  std::unique_ptr<Scratch> scratch;
  if (const std::lock_guard lock(pool->mutex); !pool->idle.empty()) {
    scratch = std::move(pool->idle.back());
    pool->idle.pop_back();
  }
  if (!scratch) scratch = std::make_unique_for_overwrite<Scratch>();
  return {scratch.release(), [home = pool](Scratch* returned) {
            std::unique_ptr<Scratch> owned(returned);
            const std::lock_guard lock(home->mutex);
            if (home->idle.size() < kMaxIdleChunks) home->idle.push_back(std::move(owned));
          }};
}

}  // namespace

frame::ReadHeader headerOf(const pixel::ReadPlan& plan, const frame::Frame& frame) {
  return {.frame = frame.number,
          .size = plan.size(),
          .footprint = plan.footprint(),
          .statistics = plan.measure(frame.view(plan.attachment()))};
}

Chunk Chunker::next() {
  const pixel::ReadPlan& plan = delivery_.plans->reads[index_];
  const pixel::ImageView source = delivery_.frame->view(plan.attachment());
  const std::uint64_t total = plan.footprint().size;
  const std::size_t size = std::min<std::uint64_t>(kChunkBytes, total - position_);

  Chunk chunk;
  if (position_ == 0) {
    chunk.header = headerOf(plan, *delivery_.frame);
    chunk.header->skipped = delivery_.skipped;
    chunk.header->index = index_;
  }
  if (const auto packed = plan.borrow(source)) {
    chunk.bytes = packed->subspan(position_, size);
    chunk.owner = delivery_.frame;
  } else {
    const auto scratch = takeScratch();
    const auto bytes = std::span(scratch->bytes).first(size);
    plan.packChunk(source, position_, bytes);
    chunk.bytes = bytes;
    chunk.owner = scratch;
  }

  position_ += size;
  if (position_ == total) {
    position_ = 0;
    ++index_;
  }
  return chunk;
}

}  // namespace readback::service
