#include "readback/service/budget.h"

namespace readback::service {

Result<Budget::Reservation> Budget::reserve(std::uint64_t bytes, std::string_view purpose) const {
  if (bytes > largest()) {
    return fail(ErrorCode::OverLimit,
                "{} needs {} MiB, over the limit of {} MiB; make it smaller, or raise the server's "
                "--max-memory",
                purpose, bytes >> 20, largest() >> 20);
  }
  const std::uint64_t before = used_->fetch_add(bytes);
  Reservation reservation(used_.get(), [used = used_, bytes](const void*) { *used -= bytes; });
  if (before + bytes <= limit_) return reservation;
  return fail(
      ErrorCode::Busy,
      "{} needs {} MiB, but {} of the server's {} MiB are in use; close surfaces, try again "
      "later, or raise --max-memory",
      purpose, bytes >> 20, before >> 20, limit_ >> 20);
}

}  // namespace readback::service
