#pragma once

#include <memory>
#include <span>
#include <string>

#include "readback/frame/shared_memory.h"
#include "readback/service/budget.h"

namespace readback::service {

/// Bytes from a client, in memory that a worker can map and nobody can change.
struct Blob {
  frame::MemoryFile file;
  Budget::Reservation reservation;
};

using BlobPtr = std::shared_ptr<const Blob>;

/// Collects a blob of a known size from its chunks. It can be used off the loop.
class Incoming {
 public:
  /// `what` is a phrase like "the upload".
  static Result<Incoming> expect(std::uint64_t size, std::string what, const Budget& budget);

  Result<> append(std::span<const std::byte> chunk);
  Result<BlobPtr> finish() &&;

 private:
  Incoming(Blob blob, std::string what) : blob_(std::move(blob)), what_(std::move(what)) {}

  Blob blob_;
  std::string what_;
  std::uint64_t received_ = 0;
};

}  // namespace readback::service
