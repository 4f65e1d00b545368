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
  /// BITMAP only: the bits of each run's first and last byte that are gaps.
  std::uint8_t firstByteGaps = 0;
  std::uint8_t lastByteGaps = 0;

  /// Whether the runs lie within `size`. Check a footprint that came from elsewhere.
  bool valid() const;

  /// Copies `chunk`, the read's bytes from `position` on, to their place in `destination`, which is
  /// the whole buffer. Gaps stay as they were.
  void scatter(std::uint64_t position, std::span<const std::byte> chunk,
               std::span<std::byte> destination) const;

  /// Bytes of one row that lie together.
  struct Piece {
    std::uint64_t position = 0;
    std::uint64_t length = 0;  ///< 0 if there is no piece.
    std::uint64_t row = 0;
    std::uint64_t column = 0;  ///< In bytes, from the start of the row's run.
  };

  /// The first bytes in [begin, end) that the read writes. Where rows overlap, the later one wins.
  Piece firstPiece(std::uint64_t begin, std::uint64_t end) const;

  /// The bits that a row's run leaves alone in its byte `column`, which may lie past its end.
  std::byte gapsInColumn(std::uint64_t column) const;

  /// Calls `fill`, which overwrites `bytes`, the piece's place, and then puts back the bits of them
  /// that no row covers.
  template <class Fill>
  void keepingGaps(Piece piece, std::span<std::byte> bytes, Fill fill) const {
    const auto gapsAt = [&](std::uint64_t column) {
      return gapsInColumn(column) & (piece.row > 0 ? gapsInColumn(column + stride) : ~std::byte{});
    };
    const std::byte firstGaps = gapsAt(piece.column);
    const std::byte lastGaps = gapsAt(piece.column + piece.length - 1);
    if ((firstGaps | lastGaps) == std::byte{}) return fill();
    const std::byte first = bytes.front();
    const std::byte last = bytes.back();
    fill();
    bytes.front() ^= (bytes.front() ^ first) & firstGaps;
    bytes.back() ^= (bytes.back() ^ last) & lastGaps;
  }
};

}  // namespace readback::pixel
