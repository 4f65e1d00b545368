#include "readback/pixel/formats.h"

#include <algorithm>

#include "../packing/conversion.h"
#include "readback/pixel/tables.h"

namespace readback::pixel {
namespace {

const FormatInfo& baseOf(InternalFormat format) { return infoOf(storageOf(format).format); }

}  // namespace

bool isKnown(InternalFormat format) { return findInfo(format) != nullptr; }
bool hasColor(InternalFormat format) { return isKnown(format) && baseOf(format).isColor(); }
bool hasAlpha(InternalFormat format) { return isKnown(format) && baseOf(format).has('A'); }
bool hasDepth(InternalFormat format) { return isKnown(format) && baseOf(format).has('D'); }
bool hasStencil(InternalFormat format) { return isKnown(format) && baseOf(format).has('S'); }

bool isInteger(InternalFormat format) {
  return isKnown(format) && baseOf(format).kind == FormatKind::Integer && !isIndexed(format);
}

bool isIndexed(InternalFormat format) {
  return format == InternalFormat::COLOR_INDEX8 || format == InternalFormat::COLOR_INDEX16;
}

bool isSrgb(InternalFormat format) {
  return format == InternalFormat::SRGB8 || format == InternalFormat::SRGB8_ALPHA8;
}

Numeric numericOf(InternalFormat format) { return infoOf(format).numeric; }
Encoding storageOf(InternalFormat format) { return infoOf(format).storage; }

InternalFormat allocationOf(InternalFormat format) {
  if (isSrgb(format) || hasDepth(format)) return format;
  return std::ranges::find(tableOf(format), storageOf(format), &InternalFormatInfo::storage)->value;
}

std::size_t bytesPerPixel(InternalFormat format) { return bytesPerPixel(storageOf(format)); }
std::size_t bytesPerPixel(Encoding encoding) { return pixelLayoutOf(encoding).bytes; }

}  // namespace readback::pixel
