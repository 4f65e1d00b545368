#include "readback/pixel/footprint.h"

#include <algorithm>
#include <cassert>

#include "copy.h"
#include "readback/base/checked.h"

namespace readback::pixel {

bool Footprint::valid() const {
  if (rows == 0 || rowBytes == 0) return true;
  return offset <= size && (rows == 1 || stride != 0) &&
         checkedSize(rows - 1, stride, rowBytes, size - offset);
}

Footprint::Piece Footprint::firstPiece(std::uint64_t begin, std::uint64_t end) const {
  if (rows == 0 || rowBytes == 0) return {};
  begin = std::max(begin, offset);
  const std::uint64_t lastRow = rows - 1;
  std::uint64_t row = lastRow == 0 ? 0 : std::min((begin - offset) / stride, lastRow);
  std::uint64_t column = begin - offset - row * stride;
  if (column >= rowBytes) {
    if (row == lastRow) return {};
    ++row;
    column = 0;
  }
  const std::uint64_t position = offset + row * stride + column;
  if (position >= end) return {};
  const std::uint64_t visible = row == lastRow ? rowBytes : std::min(rowBytes, stride);
  return {position, std::min(visible - column, end - position), row, column};
}

std::byte Footprint::gapsInColumn(std::uint64_t column) const {
  if (column >= rowBytes) return ~std::byte{};
  return static_cast<std::byte>((column == 0 ? firstByteGaps : 0) |
                                (column == rowBytes - 1 ? lastByteGaps : 0));
}

void Footprint::scatter(std::uint64_t position, std::span<const std::byte> chunk,
                        std::span<std::byte> destination) const {
  assert(valid());
  // The position may come from the network, so bytes past the buffer are ignored.
  const std::uint64_t limit = std::min<std::uint64_t>(size, destination.size());
  if (position >= limit) return;
  const std::uint64_t end = position + std::min<std::uint64_t>(chunk.size(), limit - position);
  for (Piece piece = firstPiece(position, end); piece.length != 0;
       piece = firstPiece(piece.position + piece.length, end)) {
    const std::span<std::byte> place = destination.subspan(piece.position, piece.length);
    keepingGaps(piece, place, [&] {
      copyPixels(chunk.subspan(piece.position - position, place.size()), place.data(), size);
    });
  }
}

}  // namespace readback::pixel
