#include "readback/pixel/conversion.h"

#include <algorithm>

namespace readback::pixel {
namespace {

Coding codingOf(Channel channel, const FormatInfo& format, const TypeInfo& type) {
  if (type.kind == TypeKind::Float) return Coding::Float;
  if (type.kind == TypeKind::SharedExponent) return Coding::SharedExponent;
  if (channel == Channel::Stencil) return Coding::Index;
  if (type.value == Type::FLOAT_32_UNSIGNED_INT_24_8_REV) return Coding::Float;
  const bool isSigned = type.kind == TypeKind::Signed;
  if (format.kind == FormatKind::Integer) return isSigned ? Coding::Sint : Coding::Uint;
  return isSigned ? Coding::Snorm : Coding::Unorm;
}

bool clamps(InternalFormat source, const ReadRequest& request) {
  const FormatInfo& format = infoOf(request.format);
  if (format.kind != FormatKind::Color) return format.has('D');
  if (request.clamp == ClampReadColor::FixedOnly) return numericOf(source) != Numeric::Float;
  return request.clamp == ClampReadColor::On;
}

}  // namespace

const Field* PixelLayout::find(Channel channel) const {
  const auto found = std::ranges::find(fields(), channel, &Field::channel);
  return found == fields().end() ? nullptr : &*found;
}

PixelLayout pixelLayoutOf(Encoding encoding) {
  const FormatInfo& format = infoOf(encoding.format);
  const TypeInfo& type = infoOf(encoding.type);
  const std::size_t elementBits = std::size_t{type.bytes} * 8;
  PixelLayout layout{.elementBytes = type.bytes, .fieldCount = format.channels.size()};
  for (std::size_t i = 0; i < layout.fieldCount; ++i) {
    const auto channel = static_cast<Channel>(std::string_view("RGBADS").find(format.channels[i]));
    const BitRange range = type.packed != 0 ? type.ranges[i]
                                            : BitRange{static_cast<std::uint8_t>(i * elementBits),
                                                       static_cast<std::uint8_t>(elementBits)};
    layout.slots[i] = {channel, codingOf(channel, format, type), range.offset, range.bits};
    layout.bytes = std::max(layout.bytes, (range.offset / elementBits + 1) * type.bytes);
  }
  return layout;
}

PixelLayout pixelLayoutOf(InternalFormat format) {
  PixelLayout layout = pixelLayoutOf(storageOf(format));
  // GL has no 24-bit type, so a driver widens this depth to 32 bits. The top 24 are the original.
  if (format == InternalFormat::DEPTH_COMPONENT24) {
    layout.slots[0] = {Channel::Depth, Coding::Unorm, 8, 24};
  }
  return layout;
}

Conversion conversionFor(InternalFormat source, const ReadRequest& request) {
  PixelLayout to = pixelLayoutOf(Encoding{request.format, request.type});
  for (Field& field : std::span(to.slots).first(to.fieldCount)) {
    if (field.coding == Coding::Snorm && infoOf(request.profile).olderSignedConversion) {
      field.coding = Coding::OlderSnorm;
    }
    // The index mask of a signed type leaves out the sign bit.
    if (field.coding == Coding::Index && infoOf(request.type).kind == TypeKind::Signed) {
      --field.bits;
    }
  }
  return {pixelLayoutOf(source), to, clamps(source, request), request.pack.swapBytes};
}

}  // namespace readback::pixel
