#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "readback/base/result.h"
#include "readback/pixel/image.h"

// Uploads: from a client's pixels to an attachment's storage, as glTexImage2D defines it. Luminance
// goes into red, green and blue, and an index keeps its low bits.

namespace readback::pixel {

/// The internal format that holds pixels of this encoding with the least change.
Result<InternalFormat> naturalFormat(Encoding encoding);

/// How many bytes tightly packed pixels take. Fails with the GL error for an invalid pair, a
/// negative size, or pixels that `target` cannot take (integers into a float buffer, say).
Result<std::uint64_t> unpackedSize(Encoding encoding, Size size, InternalFormat target);

/// Converts a run of whole pixels, of an encoding that `unpackedSize` accepts, to the storage of
/// `target`. Pixels already in that storage keep every bit. Where `target` has both depth and
/// stencil and `encoding` only one of them, the other stays as it is in `stored`.
void unpack(Encoding encoding, std::span<const std::byte> pixels, InternalFormat target,
            std::span<std::byte> stored);

/// A whole image, tightly packed with its bottom row first. The wrong number of bytes is BadInput.
Result<Image> unpackImage(Encoding encoding, Size size, std::span<const std::byte> pixels,
                          InternalFormat target);

}  // namespace readback::pixel
