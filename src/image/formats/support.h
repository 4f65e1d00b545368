#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

#include "readback/image/decode.h"
#include "readback/image/encode.h"

// What the formats' decoders share.

namespace readback::image {

/// Refuses a size that a header claims, if it is empty or over the limits.
Result<pixel::Size> checkClaimedSize(std::string_view kind, std::int64_t width, std::int64_t height,
                                     std::size_t pixelBytes,
                                     std::uint64_t maxBytes = kMaxImageBytes);

Failure damaged(std::string_view kind, std::string_view cause);

/// For a valid file. `sort` is a word such as "lossless".
Failure unsupported(std::string_view kind, std::string_view sort);

/// Warns unless an ICC profile's colours are those of sRGB, or nearly.
void checkProfile(std::span<const std::byte> profile, const DecodeOptions& options);

/// For a file that is shorter than any encoding of the image that its header claims.
Failure tooShort(std::string_view kind, pixel::Size size, std::size_t fileBytes);

}  // namespace readback::image
