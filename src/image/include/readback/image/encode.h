#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "readback/base/result.h"
#include "readback/image/file_formats.h"
#include "readback/pixel/image.h"

// Encoders that take rows as they come and hold only a few bands of them, so an image may be larger
// than memory. The same rows always give the same pixels, but not always the same bytes.

namespace readback::image {

/// Where a file's bytes go.
class Sink {
 public:
  virtual ~Sink() = default;
  virtual Result<> write(std::span<const std::byte> bytes) = 0;
  /// Moves the place of the next write, counted from the start of the file.
  virtual Result<> seek(std::uint64_t position) = 0;
};

enum class Scalar : std::uint8_t { Uint8, Int8, Uint16, Int16, Uint32, Int32, Half, Float };

std::size_t sizeOf(Scalar scalar);

/// Whether a lossless file is to be written soon, or to take little room.
enum class Effort : std::uint8_t { Fast, Small };

/// Each kind of file takes those that it has a use for.
struct FileOptions {
  /// JPEG: from 1 to 100.
  int quality = 92;
  /// EXR: text for the header, by name.
  std::map<std::string, std::string> attributes;
  /// PNG and EXR.
  Effort effort = Effort::Fast;
};

/// The rows that an encoder takes: interleaved samples in this machine's byte order, no padding.
///
///   PNG   Uint8 or Uint16; one to four channels: grey, grey and alpha, RGB, RGBA
///   JPEG  Uint8; one or three channels
///   EXR   Half, Float or Uint32; any channels, stored under their names
///   NPY   anything; the shape is (height, width), with a third axis for several channels
struct Raster {
  pixel::Size size;
  Scalar scalar = Scalar::Uint8;
  std::vector<std::string> channels;
  /// EXR only. If not empty, each channel's own scalar.
  std::vector<Scalar> scalars;
  FileOptions options;
  /// EXR only. If not empty, the channels come in several layers, with so many in each.
  std::vector<std::size_t> layers;

  /// Every band but the last has a multiple of this many rows: whole blocks of a JPEG or an EXR.
  static constexpr std::int32_t kBandStep = 16;

  Scalar scalarOf(std::size_t channel) const { return scalars.empty() ? scalar : scalars[channel]; }
  std::size_t pixelBytes() const;
  std::size_t rowBytes() const { return pixelBytes() * size.width; }
  /// The height of the band that starts at this row.
  std::int32_t rowsInBand(std::int32_t top) const;
};

/// Rows that are compressed together, and without the others.
struct Band {
  std::int32_t top = 0;
  std::int32_t rows = 0;
  /// All the rows of each layer.
  std::vector<std::vector<std::byte>> layers;
};

/// After an error, an encoder may only be destroyed.
class Encoder {
 public:
  Encoder() = default;
  Encoder(const Encoder&) = delete;
  Encoder& operator=(const Encoder&) = delete;
  virtual ~Encoder() = default;

  /// The top row comes first.
  virtual Result<> writeRow(std::span<const std::byte> row) = 0;
  /// Instead of `writeRow`. If given, `prepare` makes the raster's rows of the band's, on any
  /// thread.
  virtual Result<> writeBand(Band band, std::function<void(Band&)> prepare);
  /// Completes the file, after the last row.
  virtual Result<> finish() = 0;
};

/// Refuses a size that the kind of file cannot have.
Result<> checkSize(FileKind kind, pixel::Size size);

/// The sink must outlive the encoder.
Result<std::unique_ptr<Encoder>> createEncoder(FileKind kind, const Raster& raster, Sink& sink);

}  // namespace readback::image
