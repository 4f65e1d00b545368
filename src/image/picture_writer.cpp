#include <algorithm>
#include <cassert>
#include <cstring>

#include "readback/image/picture.h"
#include "thumbnail.h"

namespace readback::image {

Result<PictureWriter> PictureWriter::create(const Picture& picture, Sink& sink) {
  return PictureWriter(picture, RB_TRY(createEncoder(picture.kind_, picture.raster_, sink)));
}

Result<PictureWriter> PictureWriter::thumbnail(const Picture& picture, std::int32_t maxSide,
                                               Sink& sink) {
  return PictureWriter(
      picture, RB_TRY(createThumbnailEncoder(picture.kind_, picture.raster_, maxSide, sink)));
}

PictureWriter::PictureWriter(Picture picture, std::unique_ptr<Encoder> encoder)
    : picture_(std::move(picture)),
      encoder_(std::move(encoder)),
      partialRows_(picture_.parts_.size()),
      waiting_(picture_.parts_.size()) {}

Result<> PictureWriter::write(std::span<const std::byte> piece, std::size_t layer) {
  const std::size_t rowBytes = picture_.parts_.at(layer).readRowBytes;
  std::vector<std::byte>& partialRow = partialRows_[layer];
  assert(rowBytes > 0 || piece.empty());
  while (!piece.empty()) {
    const auto part = piece.first(std::min(piece.size(), rowBytes - partialRow.size()));
    piece = piece.subspan(part.size());
    if (part.size() == rowBytes) {
      RB_TRY(writeRow(part, layer));
      continue;
    }
    partialRow.insert(partialRow.end(), part.begin(), part.end());
    if (partialRow.size() == rowBytes) {
      RB_TRY(writeRow(partialRow, layer));
      partialRow.clear();
    }
  }
  return {};
}

Result<> PictureWriter::writeRow(std::span<const std::byte> row, std::size_t layer) {
  Picture::Part& part = picture_.parts_[layer];
  if (part.toFloats) {
    const std::span<std::byte> floats = part.toFloats->convert(row);
    convertColors(part.meaning, picture_.kind_, part.letters,
                  {reinterpret_cast<float*>(floats.data()), floats.size() / sizeof(float)});
    row = floats;
  }
  if (part.toFile) row = part.toFile->convert(row);
  if (waiting_.size() == 1) return encoder_->writeRow(row);

  waiting_[layer].emplace_back(row.begin(), row.end());
  if (std::ranges::any_of(waiting_, &Rows::empty)) return {};
  return encoder_->writeRow(interleave());
}

std::span<const std::byte> PictureWriter::interleave() {
  const std::size_t width = picture_.raster_.size.width;
  const std::size_t stride = picture_.raster_.pixelBytes();
  interleaved_.resize(width * stride);
  std::size_t offset = 0;
  for (Rows& rows : waiting_) {
    const std::vector<std::byte>& row = rows.front();
    const std::size_t bytes = row.size() / width;
    for (std::size_t x = 0; x < width; ++x)
      std::memcpy(&interleaved_[x * stride + offset], &row[x * bytes], bytes);
    offset += bytes;
    rows.pop_front();
  }
  return interleaved_;
}

Result<> PictureWriter::finish() {
  assert(std::ranges::all_of(waiting_, &Rows::empty));
  assert(std::ranges::all_of(partialRows_, &std::vector<std::byte>::empty));
  return encoder_->finish();
}

}  // namespace readback::image
