#include "readback/service/surfaces/pack_buffer.h"

#include "readback/pixel/validate.h"
#include "readback/service/metrics.h"
#include "readback/service/readers/chunker.h"

namespace readback::service {
namespace {

using pixel::glError;

void packOnAllCores(const pixel::ReadPlan& plan, const frame::Frame& frame,
                    std::span<std::byte> store) {
  constexpr std::uint64_t kPartBytes = 4 << 20;
  const std::uint64_t size = plan.footprint().size;
  parallelFor((size + kPartBytes - 1) / kPartBytes, [&](std::size_t i) {
    const metrics::Stopwatch converting(metrics::Stage::Convert);
    const std::uint64_t at = i * kPartBytes;
    plan.pack(frame.view(plan.attachment()), at,
              store.subspan(at, std::min(kPartBytes, size - at)));
  });
}

}  // namespace

Result<std::shared_ptr<PackBuffer>> PackBuffer::create(std::int64_t size,
                                                       const SurfaceContext& context) {
  if (size < 0)
    return glError(ErrorCode::InvalidValue, "size", fmt::format("size is {}", size), {"0 or more"});
  MemoryBudget::Reservation reservation = RB_TRY(context.budget.reserve(size, "the pack buffer"));
  frame::Mapping store = RB_TRY(frame::Mapping::zeros(size));
  return std::shared_ptr<PackBuffer>(
      new PackBuffer(context, std::move(store), std::move(reservation)));
}

Result<> PackBuffer::read(Surface& surface, const pixel::ReadRequest& request, std::int64_t offset,
                          std::optional<frame::FrameTime> time) {
  if (time) RB_TRY(surface.check(*time));
  const pixel::PackBufferBinding binding{store_.bytes().size(), mapped_, offset};
  frame::Planes planes;
  pixel::ReadPlan plan = RB_TRY(surface.planRead(request, time.has_value(), planes, binding));
  if (pending_.size() == kMaxPendingReads) {
    return fail(ErrorCode::Busy,
                "the pack buffer has {} reads under way, which is the limit; wait for its fence",
                kMaxPendingReads);
  }
  const auto read = pending_.emplace_back(std::make_shared<Pending>(Pending{std::move(plan)}));
  surface.fetch(time, planes, [self = shared_from_this(), read](Result<frame::FramePtr> frame) {
    read->frame = std::move(frame);
    self->convertNext();
  });
  return {};
}

void PackBuffer::convertNext() {
  if (converting_ || pending_.empty() || !pending_.front()->frame) return;
  converting_ = true;
  loop_.offload(owner_, [self = shared_from_this(), read = pending_.front()]() mutable {
    Result<frame::ReadHeader> outcome =
        std::exchange(read->frame, std::nullopt)->map([&](const frame::FramePtr& frame) {
          packOnAllCores(read->plan, *frame, self->store_.bytes());
          return headerOf(read->plan, *frame);
        });
    Loop& loop = self->loop_;  // the last reference must go on the loop, where the timers live
    loop.post([buffer = std::move(self), outcome = std::move(outcome)] {
      buffer->finishOldest(outcome);
    });
  });
}

void PackBuffer::finishOldest(const Result<frame::ReadHeader>& outcome) {
  pending_.pop_front();
  converting_ = false;
  ++finished_;
  if (outcome) {
    last_ = *outcome;
  } else {
    failure_ = outcome.error();
  }
  signal();
  convertNext();
}

void PackBuffer::signal() {
  while (!waiters_.empty() && waiters_.front().reads <= finished_) {
    const auto done = std::move(waiters_.front().done);
    waiters_.pop_front();
    failure_ ? done(Failure(*std::exchange(failure_, std::nullopt))) : done(last_);
  }
}

void PackBuffer::wait(Seconds timeout, Callback<std::optional<frame::ReadHeader>> done) {
  if (!(timeout.count() >= 0 && timeout <= kMaxFenceWait)) {
    return done(fail(ErrorCode::BadInput, "the timeout is {} s, but must be from 0 to {} s",
                     timeout.count(), kMaxFenceWait.count()));
  }
  const auto waiter = waiters_.emplace(waiters_.end(), loop_);
  waiter->reads = finished_ + pending_.size();
  waiter->done = std::move(done);
  waiter->timeout.after(timeout, [this, waiter] {
    const auto timedOut = std::move(waiter->done);
    waiters_.erase(waiter);
    timedOut(std::nullopt);
  });
  signal();
}

/// glMapBufferRange's errors.
Result<> PackBuffer::checkRange(std::int64_t offset, std::int64_t length) const {
  const std::int64_t size = std::ssize(store_.bytes());
  if (offset < 0 || length < 0 || length > size - offset) {
    return glError(ErrorCode::InvalidValue, offset < 0 ? "offset" : "length",
                   fmt::format("{} bytes from {} on do not lie within the pack buffer's {}", length,
                               offset, size));
  }
  if (length == 0)
    return glError(ErrorCode::InvalidOperation, "length", "length is 0", {"1 or more"});
  if (!mapped_) return {};
  return glError(ErrorCode::InvalidOperation, "PIXEL_PACK_BUFFER",
                 "the pack buffer is mapped already; unmap it first");
}

void PackBuffer::map(std::int64_t offset, std::int64_t length,
                     const Callback<std::span<const std::byte>>& done) {
  if (const Result<> valid = checkRange(offset, length); !valid)
    return done(Failure(valid.error()));
  mapped_ = true;
  wait(kMaxFenceWait, [=, this](const Result<std::optional<frame::ReadHeader>>& fence) {
    if (fence && *fence) return done(store_.bytes().subspan(offset, length));
    mapped_ = false;
    done(fence ? fail(ErrorCode::Timeout, "the reads into the pack buffer did not finish")
               : Failure(fence.error()));
  });
}

Result<> PackBuffer::unmap() {
  if (std::exchange(mapped_, false)) return {};
  return glError(ErrorCode::InvalidOperation, "PIXEL_PACK_BUFFER", "the pack buffer is not mapped");
}

}  // namespace readback::service
