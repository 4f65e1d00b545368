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

MemoryBudget::MemoryBudget(std::uint64_t limit, std::uint64_t machine)
    : limit_(limit), machine_(machine), use_(std::make_shared<Use>()) {}

std::uint64_t MemoryBudget::used() const {
  const std::lock_guard lock(use_->mutex);
  return use_->data;
}

Result<MemoryBudget::Reservation> MemoryBudget::reserve(std::uint64_t bytes,
                                                        std::string_view purpose) const {
  if (bytes <= largest()) return take(bytes, bytes, purpose);
  metrics::refused(metrics::Refusal::Memory);
  return fail(ErrorCode::OverLimit,
              "{} needs {} MiB, over the limit of {} MiB; make it smaller, or raise the server's "
              "--max-memory",
              purpose, bytes >> 20, largest() >> 20);
}

Result<MemoryBudget::Reservation> MemoryBudget::reserveOverhead(std::uint64_t bytes,
                                                                std::string_view purpose) const {
  return take(0, bytes, purpose);
}

Result<MemoryBudget::Reservation> MemoryBudget::take(std::uint64_t data, std::uint64_t bytes,
                                                     std::string_view purpose) const {
  const std::lock_guard lock(use_->mutex);
  const bool withinLimit = use_->data + data <= limit_;
  if (withinLimit && use_->all + bytes <= machine_ - headroomIn(machine_)) {
    use_->data += data;
    use_->all += bytes;
    return Reservation(use_.get(), [use = use_, data, bytes](const void*) {
      const std::lock_guard giving(use->mutex);
      use->data -= data;
      use->all -= bytes;
    });
  }
  metrics::refused(metrics::Refusal::Memory);
  if (withinLimit) {
    return fail(ErrorCode::Busy,
                "{} needs {} MiB, but the server has used up the {} MiB of its machine or "
                "container; close surfaces, try again later, or give it more memory",
                purpose, bytes >> 20, machine_ >> 20);
  }
  return fail(
      ErrorCode::Busy,
      "{} needs {} MiB, but {} of the server's {} MiB are in use; close surfaces, try again "
      "later, or raise --max-memory",
      purpose, bytes >> 20, use_->data >> 20, limit_ >> 20);
}

}  // namespace readback::service
