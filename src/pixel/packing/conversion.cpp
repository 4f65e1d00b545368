#include "conversion.h"

#include <algorithm>

#include "../rules/profile_rules.h"

namespace readback::pixel {
namespace {

Coding codingOf(Channel channel, const FormatInfo& format, const TypeInfo& type) {
  if (type.kind == TypeKind::Float) return Coding::Float;
  if (type.kind == TypeKind::SharedExponent) return Coding::SharedExponent;
  if (channel == Channel::Stencil || channel == Channel::Index) return Coding::Index;
  if (type.value == Type::FLOAT_32_UNSIGNED_INT_24_8_REV) return Coding::Float;
  const bool isSigned = type.kind == TypeKind::Signed;
  if (format.kind == FormatKind::Integer) return isSigned ? Coding::Sint : Coding::Uint;
  return isSigned ? Coding::Snorm : Coding::Unorm;
}

bool clamps(InternalFormat source, const ReadRequest& request) {
  const FormatInfo& format = infoOf(request.format);
  if (format.kind != FormatKind::Color) return format.has('D');
  // GL 4.6, section 18.2.8: only a signed normalised buffer gives negative normalised integers, and
  // only since GL 4.2.
  const bool keepsSign =
      numericOf(source) == Numeric::Snorm && !rulesOf(request.profile).has(kOlderSigned);
  if (infoOf(request.type).kind == TypeKind::Signed && !keepsSign) return true;
  if (request.clamp == ClampReadColor::FixedOnly) return numericOf(source) != Numeric::Float;
  return request.clamp == ClampReadColor::On;
}

Channel channelOf(char letter) {
  return letter == 'L' ? Channel::Red
                       : static_cast<Channel>(std::string_view("RGBADSI").find(letter));
}

/// Makes the first `count` colour components share the bits of the first field.
void spreadFirstField(PixelLayout& layout, std::size_t count) {
  layout.slots.back() = layout.slots[1];
  layout.fieldCount += count - 1;
  for (std::size_t i = 0; i < count; ++i) {
    layout.slots[i] = layout.slots[0];
    layout.slots[i].channel = static_cast<Channel>(i);
  }
}

PixelLayout destinationOf(const ReadRequest& request) {
  PixelLayout to = pixelLayoutOf(Encoding{request.format, request.type});
  for (Field& field : std::span(to.slots).first(to.fieldCount)) {
    if (field.coding == Coding::Snorm && rulesOf(request.profile).has(kOlderSigned)) {
      field.coding = Coding::OlderSnorm;
    }
    // The index mask of a signed type leaves out the sign bit.
    if (field.coding == Coding::Index && infoOf(request.type).kind == TypeKind::Signed) {
      --field.bits;
    }
  }
  return to;
}

void addLuminance(Conversion& conversion) {
  const bool plain = conversion.operations.empty();
  const Field* green = conversion.from.find(Channel::Green);
  if (plain && green == nullptr) return;
  if (plain && conversion.clamp && green->coding == Coding::Unorm && green->bits == 8) {
    conversion.sumsColors = true;
  } else {
    conversion.operations.emplace_back(Luminance{});
  }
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
    const auto channel = channelOf(format.channels[i]);
    const BitRange range = type.packed != 0 ? type.ranges[i]
                                            : BitRange{static_cast<std::uint8_t>(i * elementBits),
                                                       static_cast<std::uint8_t>(elementBits)};
    layout.slots[i] = {channel, codingOf(channel, format, type), range.offset, range.bits};
    layout.bytes = std::max(layout.bytes, (range.offset / elementBits + 1) * type.bytes);
  }
  if (type.kind == TypeKind::Bitmap) layout.slots[0].bits = 1;
  return layout;
}

PixelLayout pixelLayoutOf(InternalFormat format) {
  if (isIndexed(format))
    return pixelLayoutOf(Encoding{Format::COLOR_INDEX, storageOf(format).type});
  PixelLayout layout = pixelLayoutOf(storageOf(format));
  // GL has no 24-bit type, so a driver widens this depth to 32 bits. The top 24 are the original.
  if (format == InternalFormat::DEPTH_COMPONENT24) {
    layout.slots[0] = {Channel::Depth, Coding::Unorm, 8, 24};
  }
  return layout;
}

PixelLayout uploadLayoutOf(Encoding encoding) {
  PixelLayout layout = pixelLayoutOf(encoding);
  if (infoOf(encoding.format).has('L')) spreadFirstField(layout, 3);
  return layout;
}

PixelLayout floatColors() { return pixelLayoutOf(Encoding{Format::RGBA, Type::FLOAT}); }

bool takesImaging(const ReadRequest& request) {
  return infoOf(request.format).kind == FormatKind::Color;
}

Conversion conversionToFilter(InternalFormat source, const ReadRequest& request) {
  Conversion conversion{pixelLayoutOf(source), floatColors()};
  if (isIndexed(source)) {
    conversion.from.slots[0].coding = Coding::Unorm;
    if (lowByteSelectsColor(request.transfer)) conversion.from.slots[0].bits = 8;
    spreadFirstField(conversion.from, 4);
    addIndexColors(conversion.operations, request.transfer, conversion.from.slots[0].bits);
  } else {
    addColorArithmetic(conversion.operations, request.transfer);
  }
  addImagingBeforeConvolution(conversion.operations, request.transfer);
  return conversion;
}

Conversion conversionToStatistics(InternalFormat source, const ReadRequest& request) {
  Conversion conversion = request.transfer.convolution ? Conversion{floatColors(), floatColors()}
                                                       : conversionToFilter(source, request);
  addImagingAfterConvolution(conversion.operations, request.transfer);
  return conversion;
}

Conversion conversionFor(InternalFormat source, const ReadRequest& request) {
  Conversion conversion = takesImaging(request) ? conversionToStatistics(source, request)
                                                : Conversion{pixelLayoutOf(source)};
  conversion.to = destinationOf(request);
  conversion.clamp = clamps(source, request);
  conversion.swapBytes = request.pack.swapBytes;

  const FormatInfo& format = infoOf(request.format);
  if (format.has('L')) addLuminance(conversion);
  if (format.has('D')) addDepthArithmetic(conversion.operations, request.transfer);
  if (format.has('S')) {
    conversion.indices = transferredIndices(request.transfer, PixelMap::S_TO_S, 8);
  } else if (format.has('I')) {
    conversion.indices =
        transferredIndices(request.transfer, PixelMap::I_TO_I, conversion.from.slots[0].bits);
  }
  return conversion;
}

}  // namespace readback::pixel
