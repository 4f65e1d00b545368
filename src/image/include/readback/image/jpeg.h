#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "readback/base/result.h"
#include "readback/image/pixel_grid.h"

// JPEG in memory, for frames on their way to a client. Any thread may call these.

namespace readback::image {

/// Huffman coding spends at least a bit on each block of 8×8 pixels, so a file that claims more is
/// refused before memory is set aside for it.
inline constexpr std::size_t kMaxJpegPixelsPerByte = std::size_t{8} * 64;

/// A byte for each channel. X is ignored on the way in, and 255 on the way out.
enum class JpegLayout { Rgb, Bgr, Rgbx, Bgrx, Gray };

/// Of a format's UNSIGNED_BYTE pixels; empty if a JPEG cannot hold them.
std::optional<JpegLayout> jpegLayoutOf(pixel::Format format);
std::size_t bytesOf(JpegLayout channels);

/// How many pixels share their colour: one, 2×1 or 2×2. With Gray there is no colour.
enum class Subsampling { S444, S422, S420, Gray };

/// From a quality of 90 on, every pixel keeps its own colour.
constexpr Subsampling subsamplingFor(int quality) {
  return quality < 90 ? Subsampling::S420 : Subsampling::S444;
}

inline constexpr std::int32_t kMaxJpegSide = 65500;

struct JpegOptions {
  JpegLayout channels = JpegLayout::Rgbx;
  /// Whether the first row in memory is the bottom one, as in GL.
  bool bottomUp = false;
  int quality = 80;  ///< From 1 to 100.
  Subsampling subsampling = Subsampling::S420;
};

/// A baseline JFIF file. `raster.pixelBytes` agrees with the channels.
Result<std::vector<std::byte>> compressJpeg(const PixelGrid& raster, const JpegOptions& options);

/// Fills `pixels`, whose rows are tightly packed, in the options' channels and row order. Fails
/// unless `file`, which may be any bytes, is a whole JPEG of that size.
Result<> decompressJpeg(std::span<const std::byte> file, pixel::Size size,
                        const JpegOptions& options, std::span<std::byte> pixels);

}  // namespace readback::image
