#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string_view>

#include "readback/image/encode.h"

// What the PNG decoder and encoder share.

namespace readback::image::png {

inline constexpr std::string_view kSignature = "\x89PNG\r\n\x1A\n";
/// Around a chunk's data: its length, its type and its CRC.
inline constexpr std::size_t kFramingBytes = 12;

/// How a row's bytes are predicted. The number comes before the row.
enum class Filter : std::uint8_t { None, Sub, Up, Average, Paeth };

/// Of a chunk's type and data.
std::uint32_t crcOf(std::span<const std::byte> bytes);

struct Chunk {
  /// Removes the first one from `rest`, if all of it is there.
  static std::optional<Chunk> take(std::span<const std::byte>& rest);
  bool intact() const;

  std::string_view type;
  std::span<const std::byte> data;
  std::uint32_t crc = 0;
};

/// Fills an RGBA8 image from a file of its size with 8-bit RGB or RGBA that is not interlaced.
/// False at any oddity in its zlib stream.
bool decodeRows(std::span<const std::byte> file, bool alpha, pixel::Image& image);

Result<std::unique_ptr<Encoder>> createEncoder(const Raster& raster, Sink& sink);

}  // namespace readback::image::png
