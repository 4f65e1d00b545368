#include "encoders.h"
#include "readback/service/metrics.h"

namespace readback::service {
namespace {

/// The whole read in the frame's own memory if possible, else its next block in the link's.
std::optional<frame::Loan> lend(const ReadCursor& cursor, SharedMemorySender& link,
                                std::uint64_t turn) {
  const auto packed = cursor.plan().borrow(cursor.source());
  if (packed && cursor.position() == 0) {
    if (const auto loan = link.lend(turn, cursor.frame(), *packed)) return loan;
  }
  return link.lend(turn, cursor.nextSize(), [&](std::span<std::byte> slot) {
    if (!packed && cursor.read().id.use_count() > 1) {
      std::ranges::copy(cursor.pixels(cursor.frame(), cursor.position(), slot.size()).bytes,
                        slot.begin());
      return;
    }
    const ChunkCache::CpuTimer timer(cursor.cache());
    const metrics::Stopwatch stopwatch(metrics::Stage::Convert);
    cursor.plan().packChunk(cursor.source(), cursor.position(), slot);
  });
}

}  // namespace

Encoder loanEncoder(SharedMemorySender& link, std::uint64_t turn) {
  return [&link, turn](ReadCursor& cursor) {
    const bool large = cursor.plan().footprint().size >= frame::kMinLoanBytes;
    const auto loan = large ? lend(cursor, link, turn) : std::nullopt;
    Chunk chunk = loan ? Chunk{.coding = frame::Coding{.loan = loan}}
                       : cursor.pixels(cursor.frame(), cursor.position(), cursor.nextSize());
    cursor.advance(loan ? loan->size : chunk.bytes.size());
    return chunk;
  };
}

}  // namespace readback::service
