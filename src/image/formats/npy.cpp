#include <bit>
#include <string>

#include "bare_encoder.h"

namespace readback::image {
namespace {

char kindCode(Scalar scalar) {
  switch (scalar) {
    case Scalar::Int8:
    case Scalar::Int16:
    case Scalar::Int32: return 'i';
    case Scalar::Half:
    case Scalar::Float: return 'f';
    default: return 'u';
  }
}

/// Format 1.0: magic, version, a 16-bit length, and a dictionary padded so that the data is
/// aligned.
std::string headerOf(const Raster& raster) {
  constexpr std::size_t kPreambleBytes = 10;
  constexpr std::size_t kAlignment = 64;

  std::string shape = fmt::format("{}, {}", raster.size.height, raster.size.width);
  if (raster.channels.size() > 1) shape += fmt::format(", {}", raster.channels.size());
  std::string text = fmt::format("{{'descr': '{}{}{}', 'fortran_order': False, 'shape': ({}), }}",
                                 std::endian::native == std::endian::little ? '<' : '>',
                                 kindCode(raster.scalar), sizeOf(raster.scalar), shape);
  text.append(kAlignment - 1 - (kPreambleBytes + text.size()) % kAlignment, ' ') += '\n';
  return std::string("\x93NUMPY\x01") + '\0' + static_cast<char>(text.size() & 0xFF) +
         static_cast<char>(text.size() >> 8) + text;
}

Result<std::unique_ptr<Encoder>> createNpyEncoder(const Raster& raster, Sink& sink) {
  const std::string header = headerOf(raster);
  RB_TRY(sink.write(std::as_bytes(std::span(header))));
  return std::make_unique<BareEncoder>(sink);
}

}  // namespace

constinit const FileFormat kNpyFormat{
    .kind = FileKind::Npy,
    .name = "NPY",
    .extensions = {".npy"},
    .storage = FileFormat::Storage::Array,
    .minSide = 0,
    .createEncoder = createNpyEncoder,
};

}  // namespace readback::image
