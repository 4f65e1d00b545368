#pragma once

#include <cstddef>

#include "readback/pixel/enums.h"
#include "readback/pixel/image.h"

namespace readback::pixel {

/// What the components of an internal format mean. For depth and stencil, what the depth means.
enum class Numeric { Unorm, Snorm, Float, Uint, Sint };

bool isKnown(InternalFormat format);
bool hasColor(InternalFormat format);
bool hasAlpha(InternalFormat format);
bool hasDepth(InternalFormat format);
bool hasStencil(InternalFormat format);
bool isSrgb(InternalFormat format);
/// Whether it holds integer colours, which only the _INTEGER formats transfer.
bool isInteger(InternalFormat format);
/// Whether it holds colour indices. They are stored as unsigned integers.
bool isIndexed(InternalFormat format);
Numeric numericOf(InternalFormat format);

/// How an attachment's pixels lie in an ImageView: the encoding that a driver reads and writes
/// without converting.
Encoding storageOf(InternalFormat format);

/// The format to ask a driver for. Where GL has no encoding of a format's own size (RGB4, RGBA12
/// and the like) it is the next wider format, as GL allows; for the rest, the format itself.
InternalFormat allocationOf(InternalFormat format);

std::size_t bytesPerPixel(InternalFormat format);

/// The encoding must be a valid pair. A BITMAP pixel counts as one byte.
std::size_t bytesPerPixel(Encoding encoding);

}  // namespace readback::pixel
