#pragma once

#include <cstddef>

namespace readback::codec {

/// Huffman coding spends at least a bit on each block of 8×8 pixels, so a file that claims more is
/// refused before memory is set aside for it.
inline constexpr std::size_t kMaxJpegPixelsPerByte = std::size_t{8} * 64;

}  // namespace readback::codec
