#include <algorithm>
#include <cassert>

#include "formats/bare_encoder.h"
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

PictureWriter PictureWriter::bare(const Picture& picture, Sink& sink) {
  return {picture, std::make_unique<BareEncoder>(sink)};
}

PictureWriter::PictureWriter(Picture picture, std::unique_ptr<Encoder> encoder)
    : picture_(std::make_shared<const Picture>(std::move(picture))),
      encoder_(std::move(encoder)),
      filled_(picture_->parts_.size()) {}

Result<> PictureWriter::write(std::span<const std::byte> piece, std::size_t layer) {
  const auto convert = [picture = picture_](Band& band) {
    for (std::size_t i = 0; i < band.layers.size(); ++i)
      picture->parts_[i].convert(picture->kind_, band.layers[i]);
  };
  while (!piece.empty()) {
    if (filled_.at(layer) == bands_.size()) {
      bands_.push_back({top_, picture_->raster_.rowsInBand(top_),
                        std::vector<std::vector<std::byte>>(filled_.size())});
      top_ += bands_.back().rows;
    }
    Band& band = bands_[filled_[layer]];
    std::vector<std::byte>& rows = band.layers[layer];
    const std::size_t size = band.rows * picture_->parts_[layer].readRowBytes;
    assert(size > 0);
    const auto part = piece.first(std::min(piece.size(), size - rows.size()));
    piece = piece.subspan(part.size());
    rows.reserve(size);
    rows.insert(rows.end(), part.begin(), part.end());
    if (rows.size() < size) break;

    ++filled_[layer];
    if (std::ranges::min(filled_) == 0) continue;
    for (std::size_t& count : filled_) --count;
    RB_TRY(encoder_->writeBand(std::move(band), convert));
    bands_.pop_front();
  }
  return {};
}

Result<> PictureWriter::finish() {
  assert(bands_.empty());
  return encoder_->finish();
}

}  // namespace readback::image
