#pragma once

#include <cstddef>
#include <deque>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "readback/image/color.h"
#include "readback/image/depth_scale.h"
#include "readback/image/encode.h"
#include "readback/image/row_converter.h"
#include "readback/pixel/read.h"

// From what glReadPixels returns to a file that shows it.

namespace readback::image {

/// Encodings in which to read `buffer` for a kind of file, the best first. What `format` and `type`
/// give is kept. The list is never empty, but GL may refuse any of it.
std::vector<pixel::Encoding> encodingsFor(FileKind kind, pixel::InternalFormat buffer,
                                          std::optional<pixel::Format> format,
                                          std::optional<pixel::Type> type);

/// One of the reads that a file holds.
struct Layer {
  /// A valid pair.
  pixel::Encoding encoding;
  Meaning meaning = Meaning::Values;
  /// The file gets the bits that suit this type; by default, those that suit the encoding's.
  std::optional<pixel::Type> precision;
  /// For an EXR's channels; by default, the format's letters.
  std::vector<std::string> names;
  /// For single floats that a PNG or NPY is to hold in 16 bits.
  std::optional<DepthScale> depthScale;
};

/// How the pixels of a read become a file.
///
/// An NPY holds them as they are, a packed pixel as its unsigned word and a BITMAP as its bytes.
/// The others show them: colours in their places, luminance or a single component as grey (under
/// its name in an EXR), integers and indices unscaled.
class Picture {
 public:
  /// `encoding` is a valid pair. Refuses what the kind of file cannot hold.
  static Result<Picture> create(FileKind kind, pixel::Encoding encoding, pixel::Size size);
  /// Only an EXR holds several layers.
  static Result<Picture> create(FileKind kind, std::span<const Layer> layers, pixel::Size size,
                                FileOptions options);

  const Raster& raster() const { return raster_; }

 private:
  friend class PictureWriter;

  /// The conversions of one layer's rows. Steps that would change nothing are left out.
  struct Part {
    std::size_t readRowBytes = 0;
    Meaning meaning = Meaning::Values;
    std::string letters;
    /// Present if the colours must be converted.
    std::optional<RowConverter> toFloats;
    std::optional<RowConverter> toFile;
    /// Whether all there is to do is to divide 8-bit RGBA by its alpha.
    bool straightens = false;
    std::optional<DepthScale> depthScale;

    void convert(FileKind kind, std::vector<std::byte>& rows) const;
  };

  Result<> add(const Layer& layer);

  FileKind kind_{};
  Raster raster_;
  std::vector<Part> parts_;
};

/// Writes one picture from tightly packed rows, the top one first.
class PictureWriter {
 public:
  /// The sink must outlive the writer.
  static Result<PictureWriter> create(const Picture& picture, Sink& sink);
  /// A PNG or JPEG that is scaled down, if need be, to `maxSide` pixels a side.
  static Result<PictureWriter> thumbnail(const Picture& picture, std::int32_t maxSide, Sink& sink);
  /// Only the rows of its raster, which such a file would hold. For a picture of one layer.
  static PictureWriter bare(const Picture& picture, Sink& sink);

  /// A piece may start and end anywhere. Rows wait in memory until every layer has brought them.
  Result<> write(std::span<const std::byte> piece, std::size_t layer = 0);
  Result<> finish();

 private:
  PictureWriter(Picture picture, std::unique_ptr<Encoder> encoder);

  std::shared_ptr<const Picture> picture_;
  std::unique_ptr<Encoder> encoder_;
  /// Those that a layer has begun and not all have filled.
  std::deque<Band> bands_;
  /// Where the band after those starts.
  std::int32_t top_ = 0;
  /// For each layer, how many of `bands_` it has filled.
  std::vector<std::size_t> filled_;
};

}  // namespace readback::image
