#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "readback/pixel/image.h"
#include "readback/pixel/result.h"

namespace readback::codec {

/// Checked against the header, before any memory is taken.
inline constexpr std::int32_t kMaxImageSide = 32768;
inline constexpr std::uint64_t kMaxImageBytes = std::uint64_t{4} << 30;

struct DecodeOptions {
  /// Turn a JPEG as its EXIF orientation says. glTF textures are used as they are stored.
  bool orient = true;
};

/// Decodes a PNG, JPEG or EXR, told apart by its first bytes, to RGBA8, RGBA16, RGBA16F or RGBA32F:
/// the narrowest that keeps every value. Values are as the file stores them, bottom row first.
Result<pixel::Image> decodeImage(std::span<const std::byte> file, DecodeOptions options = {});

}  // namespace readback::codec
