#include "readback/codec/encode.h"

#include <algorithm>
#include <array>
#include <cctype>

#include "readback/codec/compress.h"
#include "readback/codec/formats.h"

namespace readback::codec {
namespace {

/// A few rows of this length are what an encoder holds. Common PNG readers stop here too.
constexpr std::int32_t kMaxFileSide = 1'000'000;

struct Kind {
  std::string_view name;
  std::array<std::string_view, 2> extensions;
  std::int32_t minSide;
  std::int32_t maxSide;
  decltype(&createPngEncoder) create;
};

/// In the order of FileKind.
constexpr std::array<Kind, 4> kKinds{{
    {"PNG", {".png"}, 1, kMaxFileSide, createPngEncoder},
    {"JPEG", {".jpg", ".jpeg"}, 1, kMaxJpegSide, createJpegEncoder},
    {"EXR", {".exr"}, 1, kMaxFileSide, createExrEncoder},
    {"NPY", {".npy"}, 0, kMaxFileSide, createNpyEncoder},
}};

const Kind& describe(FileKind kind) { return kKinds.at(static_cast<std::size_t>(kind)); }

}  // namespace

std::optional<FileKind> fileKindOf(std::string_view extension) {
  if (extension.empty()) return std::nullopt;
  const auto matches = [&](std::string_view known) {
    return std::ranges::equal(extension, known, {},
                              [](unsigned char c) { return std::tolower(c); });
  };
  for (std::size_t i = 0; i < kKinds.size(); ++i) {
    if (std::ranges::any_of(kKinds[i].extensions, matches)) return static_cast<FileKind>(i);
  }
  return std::nullopt;
}

bool needsSeek(FileKind kind) { return kind == FileKind::Exr; }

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
  const Kind& limits = describe(kind);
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
  return describe(kind).create(raster, sink);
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

}  // namespace readback::codec
