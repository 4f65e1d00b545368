#include "readback/service/readers/chunker.h"

#include <array>
#include <mutex>

#include "readback/service/metrics.h"

namespace readback::service {
namespace {

constexpr std::size_t kMaxIdleChunks = 32;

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

Chunk convert(const pixel::ReadPlan& plan, const frame::FramePtr& frame, std::uint64_t position,
              std::size_t size) {
  const pixel::ImageView source = frame->view(plan.attachment());
  if (const auto packed = plan.borrow(source)) {
    return {.bytes = packed->subspan(position, size), .owner = frame};
  }
  const metrics::Stopwatch converting(metrics::Stage::Convert);
  const auto scratch = takeScratch();
  const auto bytes = std::span(scratch->bytes).first(size);
  plan.packChunk(source, position, bytes);
  return {.bytes = bytes, .owner = scratch, .held = sizeof(Scratch)};
}

Chunk Chunker::next() {
  Chunk chunk = convert(plan(), readyFrame_.frame, position_, nextSize());
  if (beginsRead()) chunk.header = placed(headerOf(plan(), *readyFrame_.frame));
  advance(chunk.bytes.size());
  return chunk;
}

frame::ReadHeader Chunker::placed(frame::ReadHeader header) const {
  header.skipped = readyFrame_.skipped;
  header.index = index_;
  return header;
}

void Chunker::advance(std::uint64_t bytes) {
  position_ += bytes;
  if (position_ < plan().footprint().size) return;
  position_ = 0;
  ++index_;
}

}  // namespace readback::service
