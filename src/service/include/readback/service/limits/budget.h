#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <string_view>

#include "readback/base/result.h"

namespace readback::service {

/// Counts the large allocations of the whole server. Clients' data has a limit, and together with
/// what serving them takes it must also fit in the machine. Copies share the count, and any thread
/// may use them.
class MemoryBudget {
 public:
  /// Gives its bytes back when the last copy goes.
  using Reservation = std::shared_ptr<const void>;

  explicit MemoryBudget(std::uint64_t limit, std::uint64_t machine = UINT64_MAX);

  /// An owner's part of this budget. What it reserves counts towards both.
  MemoryBudget part(std::uint64_t limit) const;

  std::uint64_t limit() const;
  /// The most that one reservation can be.
  std::uint64_t largest() const { return std::min(limit_ / 2, limit()); }
  std::uint64_t used() const;

  /// For clients' data. `purpose` is a phrase like "the upload".
  Result<Reservation> reserve(std::uint64_t bytes, std::string_view purpose) const;
  /// For a driver's own memory or a stream's buffers, which count towards the machine's alone.
  Result<Reservation> reserveOverhead(std::uint64_t bytes, std::string_view purpose) const;

 private:
  struct Use;
  struct Part;

  Result<Reservation> take(std::uint64_t data, std::uint64_t bytes, std::string_view purpose) const;

  std::uint64_t limit_;
  std::uint64_t machine_;
  std::shared_ptr<Use> use_;
  /// Null for the whole server's.
  std::shared_ptr<Part> part_;
};

}  // namespace readback::service
