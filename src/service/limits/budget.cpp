#include "readback/service/limits/budget.h"

#include <algorithm>
#include <mutex>

#include "readback/service/metrics.h"

namespace readback::service {
namespace {

/// A reserve for memory that is not counted: the programs' code, the kernel's buffers, and a
/// worker's growth between two checks.
std::uint64_t headroomIn(std::uint64_t machine) {
  return std::min(std::max<std::uint64_t>(machine / 16, 160 << 20), machine / 2);
}

}  // namespace

struct MemoryBudget::Use {
  std::mutex mutex;
  std::uint64_t data = 0;
  std::uint64_t all = 0;
};

struct MemoryBudget::Part {
  std::uint64_t limit = 0;
  /// Under the lock of the whole.
  std::uint64_t data = 0;
};

MemoryBudget::MemoryBudget(std::uint64_t limit, std::uint64_t machine)
    : limit_(limit), machine_(machine), use_(std::make_shared<Use>()) {}

MemoryBudget MemoryBudget::part(std::uint64_t limit) const {
  MemoryBudget part = *this;
  part.part_ = std::make_shared<Part>(Part{std::min(limit, limit_)});
  return part;
}

std::uint64_t MemoryBudget::limit() const { return part_ ? part_->limit : limit_; }

std::uint64_t MemoryBudget::used() const {
  const std::lock_guard lock(use_->mutex);
  return part_ ? part_->data : use_->data;
}

Result<MemoryBudget::Reservation> MemoryBudget::reserve(std::uint64_t bytes,
                                                        std::string_view purpose) const {
  if (bytes <= largest()) return take(bytes, bytes, purpose);
  metrics::refused(metrics::Refusal::Memory);
  return fail(ErrorCode::OverLimit,
              "{} needs {} MiB, over the limit of {} MiB; make it smaller, or raise the server's "
              "{}",
              purpose, bytes >> 20, largest() >> 20,
              limit() < limit_ / 2 ? "--owner-max-memory" : "--max-memory");
}

Result<MemoryBudget::Reservation> MemoryBudget::reserveOverhead(std::uint64_t bytes,
                                                                std::string_view purpose) const {
  return take(0, bytes, purpose);
}

Result<MemoryBudget::Reservation> MemoryBudget::take(std::uint64_t data, std::uint64_t bytes,
                                                     std::string_view purpose) const {
  const std::lock_guard lock(use_->mutex);
  const bool withinPart = !part_ || part_->data + data <= part_->limit;
  const bool withinLimit = use_->data + data <= limit_;
  if (withinPart && withinLimit && use_->all + bytes <= machine_ - headroomIn(machine_)) {
    use_->data += data;
    use_->all += bytes;
    if (part_) part_->data += data;
    return Reservation(use_.get(), [use = use_, part = part_, data, bytes](const void*) {
      const std::lock_guard giving(use->mutex);
      use->data -= data;
      use->all -= bytes;
      if (part) part->data -= data;
    });
  }
  metrics::refused(metrics::Refusal::Memory);
  if (!withinPart) {
    return fail(ErrorCode::Busy,
                "{} needs {} MiB, but {} of this owner's {} MiB are in use; close surfaces, try "
                "again later, or raise the server's --owner-max-memory",
                purpose, bytes >> 20, part_->data >> 20, part_->limit >> 20);
  }
  if (withinLimit) {
    return fail(ErrorCode::Busy,
                "{} needs {} MiB, but the server has used up the {} MiB of its machine or "
                "container; close surfaces, try again later, or give it more memory",
                purpose, bytes >> 20, machine_ >> 20);
  }
  // An owner is not told how much the others hold.
  return fail(
      ErrorCode::Busy,
      "{} needs {} MiB, but {} of the server's {} MiB are in use; close surfaces, try again "
      "later, or raise --max-memory",
      purpose, bytes >> 20, part_ ? "too many" : std::to_string(use_->data >> 20), limit_ >> 20);
}

}  // namespace readback::service
