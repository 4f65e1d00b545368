#pragma once

#include <algorithm>
#include <vector>

#include "readback/image/encode.h"

namespace readback::image {

/// A file in memory.
class MemorySink final : public Sink {
 public:
  Result<> write(std::span<const std::byte> piece) override {
    bytes.resize(std::max(bytes.size(), position_ + piece.size()));
    std::ranges::copy(piece, bytes.begin() + static_cast<std::ptrdiff_t>(position_));
    position_ += piece.size();
    return {};
  }

  Result<> seek(std::uint64_t position) override {
    position_ = position;
    return {};
  }

  std::vector<std::byte> bytes;

 private:
  std::size_t position_ = 0;
};

}  // namespace readback::image
