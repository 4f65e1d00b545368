#pragma once

#include <deque>
#include <list>
#include <memory>
#include <optional>
#include <span>

#include "readback/frame/memory_file.h"
#include "readback/frame/surface.h"
#include "readback/service/surfaces/surface.h"

namespace readback::service {

/// A pixel pack buffer on the server. Reads into it are converted off the loop, one after another
/// in the order in which they were made.
class PackBuffer : public std::enable_shared_from_this<PackBuffer> {
 public:
  static Result<std::shared_ptr<PackBuffer>> create(std::int64_t size,
                                                    const SurfaceContext& context);

  /// Returns as soon as the read is validated and has its place in the surface's order.
  Result<> read(Surface& surface, const pixel::ReadRequest& request, std::int64_t offset,
                std::optional<frame::FrameTime> time);

  /// The fence of the reads so far. `done` gets the last one's header, nothing if the time runs out
  /// first, or the error of one that failed.
  void wait(Seconds timeout, Callback<std::optional<frame::ReadHeader>> done);

  /// Waits for the fence. The range does not change until `unmap`, and lives as long as the buffer.
  void map(std::int64_t offset, std::int64_t length,
           const Callback<std::span<const std::byte>>& done);
  Result<> unmap();

 private:
  struct Pending {
    pixel::ReadPlan plan;
    std::optional<Result<frame::FramePtr>> frame;
  };

  struct Waiter {
    explicit Waiter(Loop& loop) : timeout(loop) {}

    std::uint64_t reads = 0;
    Callback<std::optional<frame::ReadHeader>> done;
    Timer timeout;
  };

  PackBuffer(const SurfaceContext& context, frame::Mapping store,
             MemoryBudget::Reservation reservation)
      : loop_(*context.loop),
        owner_(context.owner),
        store_(std::move(store)),
        reservation_(std::move(reservation)) {}
  Result<> checkRange(std::int64_t offset, std::int64_t length) const;
  void convertNext();
  void finishOldest(const Result<frame::ReadHeader>& outcome);
  void signal();

  Loop& loop_;
  std::string owner_;
  frame::Mapping store_;

  MemoryBudget::Reservation reservation_;
  bool mapped_ = false;

  std::deque<std::shared_ptr<Pending>> pending_;
  bool converting_ = false;
  std::uint64_t finished_ = 0;
  frame::ReadHeader last_;
  /// Of a read that failed, until a wait has reported it.
  std::optional<Error> failure_;
  std::list<Waiter> waiters_;
};

}  // namespace readback::service
