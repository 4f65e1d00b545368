#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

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

Result<std::unique_ptr<Encoder>> createEncoder(const Raster& raster, Sink& sink);

}  // namespace readback::image::png
