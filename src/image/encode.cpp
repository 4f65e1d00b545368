#include "readback/image/encode.h"

#include <algorithm>

namespace readback::image {

std::size_t sizeOf(Scalar scalar) {
  switch (scalar) {
    case Scalar::Uint8:
    case Scalar::Int8: return 1;
    case Scalar::Uint16:
    case Scalar::Int16:
    case Scalar::Half: return 2;
    default: return 4;
  }
}

std::size_t Raster::pixelBytes() const {
  std::size_t sum = 0;
  for (std::size_t i = 0; i < channels.size(); ++i) sum += sizeOf(scalarOf(i));
  return sum;
}

std::int32_t Raster::rowsInBand(std::int32_t top) const {
  // A band and what is made of it fit a core's cache. Smaller ones make larger files.
  constexpr std::size_t kBandBytes = std::size_t{512} << 10;
  const std::size_t steps = kBandBytes / std::max<std::size_t>(kBandStep * rowBytes(), 1);
  return std::min(std::max(static_cast<std::int32_t>(steps), 1) * kBandStep, size.height - top);
}

// NOLINTNEXTLINE(performance-unnecessary-value-param): other encoders keep `prepare`
Result<> Encoder::writeBand(Band band, std::function<void(Band&)> prepare) {
  if (prepare) prepare(band);
  const std::span<const std::byte> rows = band.layers.front();
  const std::size_t rowBytes = rows.size() / band.rows;
  for (std::int32_t y = 0; y < band.rows; ++y)
    RB_TRY(writeRow(rows.subspan(y * rowBytes, rowBytes)));
  return {};
}

Result<> checkSize(FileKind kind, pixel::Size size) {
  const FileFormat& limits = formatOf(kind);
  if (std::min(size.width, size.height) < limits.minSide ||
      std::max(size.width, size.height) > limits.maxSide) {
    return fail(ErrorCode::BadInput,
                "{} files have {} to {} pixels a side, not {}x{}; read another rectangle, or write "
                "raw bytes",
                limits.name, limits.minSide, limits.maxSide, size.width, size.height);
  }
  return {};
}

Result<std::unique_ptr<Encoder>> createEncoder(FileKind kind, const Raster& raster, Sink& sink) {
  RB_TRY(checkSize(kind, raster.size));
  return formatOf(kind).createEncoder(raster, sink);
}

}  // namespace readback::image
