#pragma once

#include <atomic>
#include <chrono>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "readback/frame/frame.h"
#include "readback/frame/memo.h"
#include "readback/service/limits/budget.h"
#include "readback/service/readers/chunker.h"

namespace readback::service {

/// All that a chunk depends on, apart from its frame.
struct ChunkKey {
  enum class Kind : std::uint8_t { Header, Pixels, Block, Comparison, Picture };

  Kind kind;
  std::uint64_t position = 0;
  std::size_t size = 0;
  frame::Compression compression{};
  int quality = 0;
  /// The serial of the frame that it is compared with.
  std::uint64_t base = 0;
  /// While a window is being resized, one read may have two plans for a frame.
  pixel::Size framebuffer;
  std::string read;

  auto operator<=>(const ChunkKey&) const = default;
};

/// Lets readers of the same frame share the chunks that they convert and encode. Any thread may use
/// it.
class ChunkCache {
 public:
  /// Identifies a read of a surface. Each reader of it holds a copy, so the use count is the number
  /// of readers.
  using ReadId = std::shared_ptr<const std::string>;

  /// Counts its thread's processor time for as long as it lives, unless another does already.
  class CpuTimer {
   public:
    explicit CpuTimer(ChunkCache& cache);
    CpuTimer(const CpuTimer&) = delete;
    CpuTimer& operator=(const CpuTimer&) = delete;
    ~CpuTimer();

   private:
    ChunkCache& cache_;
  };

  explicit ChunkCache(const MemoryBudget& budget) : budget_(budget), share_(budget.largest() / 4) {}

  const MemoryBudget& budget() const { return budget_; }
  ReadId join(const std::string& key);

  /// Runs `maker` once for all who hold `readId`, and keeps its chunk for as long as the frame
  /// lives. Nothing is kept for a lone reader, nor beyond 48 MiB of a frame, nor when memory is
  /// short.
  template <class Make>
  Chunk once(const frame::Frame& frame, const ReadId& readId, ChunkKey key, Make maker) {
    const auto make = [&] {
      const CpuTimer timer(*this);
      return maker();
    };
    if (readId.use_count() == 1) return make();
    key.read = *readId;
    std::optional<Chunk> own;
    const auto kept = frame.memo->get(key, [&] { return keep(frame, own.emplace(make())); });
    if (own) return *std::move(own);
    return *kept ? (*kept)->chunk : make();
  }

  /// The processor time of all conversion and encoding so far.
  std::chrono::duration<double> spent() const { return std::chrono::nanoseconds(spent_); }

 private:
  struct Kept {
    Chunk chunk;
    std::vector<MemoryBudget::Reservation> reservations;
  };

  std::optional<Kept> keep(const frame::Frame& frame, const Chunk& chunk) const;

  MemoryBudget budget_;
  /// At most an eighth of the server's budget, so that cached chunks cannot crowd out frames.
  MemoryBudget share_;
  std::atomic<std::int64_t> spent_ = 0;
  std::mutex mutex_;
  std::map<std::string, std::weak_ptr<const std::string>> readIds_;
};

}  // namespace readback::service
