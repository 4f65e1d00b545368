#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace readback::pixel {

/// Which bytes of its destination a read writes: `rows` runs of `rowBytes`, `stride` apart, from
/// `offset` on. Skipped pixels, padding and pixels outside the framebuffer are gaps.
struct Footprint {
  std::uint64_t size = 0;  ///< The smallest buffer that holds the read.
  std::uint64_t offset = 0;
  std::uint64_t stride = 0;
  std::uint64_t rowBytes = 0;  ///< More than `stride` where PACK_ROW_LENGTH makes rows overlap.
  std::uint64_t rows = 0;

  /// Whether the runs lie within `size`. Check a footprint that came from elsewhere.
  bool valid() const;

  /// Copies `chunk`, the read's bytes from `position` on, to their place in `destination`, which is
  /// the whole buffer. Gaps stay as they were.
  void scatter(std::uint64_t position, std::span<const std::byte> chunk,
               std::span<std::byte> destination) const;
};

}  // namespace readback::pixel
