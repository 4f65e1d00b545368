#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "readback/image/encode.h"

// The parts of a zlib stream (RFC 1950), which PNG and EXR both hold.

namespace readback::image {

inline constexpr std::array kZlibHeader{std::byte{0x78}, std::byte{0x01}};

/// Appends blocks that refer to nothing before them and end on a whole byte, so that those of
/// several calls can be joined. `last` ends the stream.
void appendDeflated(std::vector<std::byte>& stream, std::span<const std::byte> bytes, Effort effort,
                    bool last);

/// Adler-32, which follows the last block.
struct ZlibChecksum {
  static ZlibChecksum of(std::span<const std::byte> bytes);
  void append(ZlibChecksum next);

  std::uint32_t value = 1;
  std::size_t length = 0;
};

void appendBigEndian(std::vector<std::byte>& bytes, std::uint32_t number);

}  // namespace readback::image
