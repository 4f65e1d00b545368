#include "readback/image/encode.h"

#include <algorithm>

#include "formats/support.h"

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

bool SinkRelay::write(const void* data, std::size_t size) {
  if (status_) status_ = sink_.write({static_cast<const std::byte*>(data), size});
  return status_.has_value();
}

bool SinkRelay::seek(std::uint64_t position) {
  if (status_) status_ = sink_.seek(position);
  return status_.has_value();
}

Failure SinkRelay::failure(std::string_view kind, std::string_view cause) const {
  if (!status_) return Failure(status_.error());
  return fail(ErrorCode::BadInput, "cannot encode the {}: {}", kind, cause);
}

}  // namespace readback::image
