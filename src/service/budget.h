#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <string_view>

#include "readback/pixel/result.h"

namespace readback::service {

/// Counts the large allocations of the whole server against one limit. Copies share the count, and
/// any thread may use them.
class Budget {
 public:
  /// Gives its bytes back when the last copy goes.
  using Reservation = std::shared_ptr<const void>;

  explicit Budget(std::uint64_t limit) : limit_(limit) {}

  /// The most that one reservation can be.
  std::uint64_t largest() const { return limit_ / 2; }

  /// `purpose` is a phrase like "the upload".
  Result<Reservation> reserve(std::uint64_t bytes, std::string_view purpose) const;

 private:
  std::uint64_t limit_;
  std::shared_ptr<std::atomic<std::uint64_t>> used_ =
      std::make_shared<std::atomic<std::uint64_t>>();
};

}  // namespace readback::service
