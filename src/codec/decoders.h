#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

#include "readback/codec/decode.h"

// What decodeImage is made of.

namespace readback::codec {

Result<pixel::Image> decodePng(std::span<const std::byte> file);
Result<pixel::Image> decodeJpeg(std::span<const std::byte> file, DecodeOptions options);
Result<pixel::Image> decodeExr(std::span<const std::byte> file);

/// Refuses a size that a header claims, if it is empty or over the limits.
Result<pixel::Size> checkClaimedSize(std::string_view kind, std::int64_t width, std::int64_t height,
                                     std::size_t pixelBytes);

Failure damaged(std::string_view kind, std::string_view cause);

/// For a file that is shorter than any encoding of the image that its header claims.
Failure tooShort(std::string_view kind, pixel::Size size, std::size_t fileBytes);

}  // namespace readback::codec
