#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "readback/frame/frame.h"
#include "readback/frame/memory_file.h"
#include "readback/service/limits/budget.h"
#include "readback/service/loop/loop.h"

namespace readback::service {

/// A client that maps frame memory. Its mapping cannot be revoked, so that memory is reused only
/// while the client is reading the same surface.
struct Borrower {
  /// Expired between its calls. Only for the loop.
  std::weak_ptr<const std::string> surface;
};

/// Memory that a worker writes a frame into and the server reads it from.
struct FrameMemory {
  std::uint64_t id;
  frame::Mapping mapping;
  /// Until it has been sent to the worker.
  std::shared_ptr<const frame::MemoryFile> file;
  MemoryBudget::Reservation reservation;
  /// A producer may still write to it, so it is freed and not reused.
  bool discard = false;
  /// The memory's file, kept if its size suits lending it to clients.
  std::shared_ptr<const frame::MemoryFile> lendable;
  /// The end of the bytes that earlier frames have left in it, and the end of the newest frame.
  std::uint64_t earlierEnd = 0;
  std::uint64_t end = 0;
  /// The clients that have mapped it, each with the name by which it read the surface.
  mutable std::vector<std::pair<std::weak_ptr<const Borrower>, std::string>> borrowers;
  std::chrono::steady_clock::time_point lastUse = {};
};

/// The frame that a producer has written into `memory`, which is null if there are no planes.
frame::FramePtr frameIn(const std::shared_ptr<FrameMemory>& memory, std::int64_t number,
                        const frame::Planes& planes);

/// The file of such a frame, for a borrower who reads `size` of its bytes. Null if it is not
/// lendable, or holds anything else, be it left from an earlier frame. Any thread may call this.
std::shared_ptr<const frame::MemoryFile> lendFile(const frame::Frame& frame, std::uint64_t size,
                                                  const std::shared_ptr<const Borrower>& borrower,
                                                  const std::string& surface);

/// One surface's frame memory. A buffer is reused only after its last reader lets go, and never by
/// another surface. The budget bounds how many there are; those that lie idle are freed.
class FramePool : public std::enable_shared_from_this<FramePool> {
 public:
  /// Told when a buffer is freed, so that the worker can unmap it too.
  using Dropped = std::function<void(std::uint64_t id)>;

  FramePool(std::shared_ptr<Loop> loop, MemoryBudget budget, Dropped dropped);

  /// The buffer comes back to the pool when the last copy of the pointer goes, on any thread.
  Result<std::shared_ptr<FrameMemory>> acquire(std::uint64_t size);

 private:
  Result<std::shared_ptr<FrameMemory>> takeOrCreate(std::uint64_t size);
  void takeBack(std::shared_ptr<FrameMemory> buffer);
  void dropIdle(std::size_t keep);

  std::shared_ptr<Loop> loop_;
  MemoryBudget budget_;
  Dropped dropped_;
  std::vector<std::shared_ptr<FrameMemory>> idle_;  ///< The most recently used last.
  std::uint64_t nextId_ = 1;
  Timer idleTimer_;
};

}  // namespace readback::service
