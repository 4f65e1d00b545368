#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "readback/pixel/read.h"

namespace readback::image {

/// Turns tightly packed rows of one encoding into another, without clamping floats.
class RowConverter {
 public:
  static Result<RowConverter> create(pixel::Encoding from, pixel::Encoding to, std::int32_t width);

  /// The result lasts until the next call, and the caller may change it.
  std::span<std::byte> convert(std::span<const std::byte> row);

 private:
  RowConverter(pixel::Encoding from, pixel::InternalFormat storage, pixel::ReadPlan plan)
      : from_(from), storage_(storage), plan_(std::move(plan)) {}

  pixel::Encoding from_;
  pixel::InternalFormat storage_;
  pixel::ReadPlan plan_;
  std::vector<std::byte> stored_;
  std::vector<std::byte> converted_;
};

}  // namespace readback::image
