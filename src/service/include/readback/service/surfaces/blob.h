#pragma once

#include <memory>
#include <span>
#include <string>

#include "readback/frame/memory_file.h"
#include "readback/service/limits/budget.h"

namespace readback::service {

/// Bytes from a client, in memory that a worker can map and nobody can change.
struct Blob {
  frame::MemoryFile file;
  MemoryBudget::Reservation reservation;
};

using BlobPtr = std::shared_ptr<const Blob>;

struct File {
  std::string name;
  BlobPtr blob;

  /// Compares the bytes too.
  bool operator==(const File& other) const;
};

/// Collects a blob of a known size from its chunks. It can be used off the loop.
class BlobBuilder {
 public:
  /// `what` is a phrase like "the upload".
  static Result<BlobBuilder> create(std::uint64_t size, std::string what,
                                    const MemoryBudget& budget);

  Result<> append(std::span<const std::byte> chunk);
  Result<BlobPtr> finish() &&;

 private:
  BlobBuilder(Blob blob, std::string what) : blob_(std::move(blob)), what_(std::move(what)) {}

  Blob blob_;
  std::string what_;
  std::uint64_t received_ = 0;
};

}  // namespace readback::service
