#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "readback/codec/encode.h"
#include "readback/pixel/read.h"

// From what glReadPixels returns to a file that shows it.

namespace readback::codec {

/// Encodings in which to read `buffer` for a kind of file, the best first. What `format` and `type`
/// give is kept. The list is never empty, but GL may refuse any of it.
std::vector<pixel::Encoding> encodingsFor(FileKind kind, pixel::InternalFormat buffer,
                                          std::optional<pixel::Format> format,
                                          std::optional<pixel::Type> type);

/// How the pixels of a read become a file.
///
/// An NPY holds them as they are, a packed pixel as its unsigned word and a BITMAP as its bytes.
/// The others show them: colours in their places, luminance or a single component as grey (under
/// its name in an EXR), integers and indices unscaled.
class Picture {
 public:
  /// `encoding` is a valid pair. Refuses what the kind of file cannot hold.
  static Result<Picture> create(FileKind kind, pixel::Encoding encoding, pixel::Size size);

 private:
  friend class PictureWriter;

  /// Unpacks a row into `storage`, and reads that in the file's encoding.
  struct Conversion {
    pixel::Encoding from;
    pixel::InternalFormat storage;
    pixel::ReadPlan plan;
  };

  FileKind kind_ = FileKind::Png;
  Raster raster_;
  std::size_t readRowBytes_ = 0;
  std::optional<Conversion> conversion_;
};

/// Writes one picture from tightly packed rows, the top one first.
class PictureWriter {
 public:
  /// The sink must outlive the writer.
  static Result<PictureWriter> create(const Picture& picture, Sink& sink);

  /// A piece may start and end anywhere.
  Result<> write(std::span<const std::byte> piece);
  Result<> finish();

 private:
  PictureWriter(Picture picture, std::unique_ptr<Encoder> encoder);
  Result<> writeRow(std::span<const std::byte> row);

  Picture picture_;
  std::unique_ptr<Encoder> encoder_;
  std::vector<std::byte> partialRow_;
  std::vector<std::byte> stored_;
  std::vector<std::byte> converted_;
};

}  // namespace readback::codec
