#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "readback/codec/tiles.h"
#include "readback/pixel/result.h"

// Compression in memory, for frames on their way to a client. Any thread may call these.

namespace readback::codec {

enum class Lossless {
  Lz4,   ///< One LZ4 block, without a frame around it.
  Zstd,  ///< One Zstandard frame.
};

/// The most that `compress` and `decompress` take at once.
inline constexpr std::size_t kMaxCompressBytes = std::size_t{1} << 30;

/// At the method's fast setting. Bytes without any pattern come out slightly larger.
std::vector<std::byte> compress(Lossless method, std::span<const std::byte> bytes);

/// Fails unless `packed`, which may be any bytes, holds exactly as many as `bytes` has room for.
Result<> decompress(Lossless method, std::span<const std::byte> packed, std::span<std::byte> bytes);

/// A byte for each channel. X is ignored on the way in, and 255 on the way out.
enum class Channels { Rgb, Bgr, Rgbx, Bgrx, Gray };

/// Of a format's UNSIGNED_BYTE pixels; empty if a JPEG cannot hold them.
std::optional<Channels> channelsOf(pixel::Format format);
std::size_t bytesOf(Channels channels);

/// How many pixels share their colour: one, 2×1 or 2×2. With Gray there is no colour.
enum class Subsampling { S444, S422, S420, Gray };

inline constexpr std::int32_t kMaxJpegSide = 65500;

struct JpegOptions {
  Channels channels = Channels::Rgbx;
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

}  // namespace readback::codec
