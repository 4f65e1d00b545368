#include "readback/pixel/unpack.h"

#include <algorithm>
#include <array>
#include <cstring>

#include "converter.h"
#include "readback/base/checked.h"
#include "readback/pixel/validate.h"

namespace readback::pixel {
namespace {

/// Lower is better: how far `stored` is from holding each component of `given` as it is.
int distance(const PixelLayout& given, const PixelLayout& stored) {
  constexpr int kLost = 1 << 20;
  constexpr int kRecoded = 1 << 15;
  constexpr int kPerBitLost = 1 << 10;
  constexpr int kPerSpareField = 1 << 7;
  int total = static_cast<int>(stored.fieldCount) * kPerSpareField;
  for (const Field& field : given.fields()) {
    const Field* place = stored.find(field.channel);
    if (place == nullptr) return kLost;
    // A shared exponent's mantissas all fit a half float, and no 32-bit normalised colour exists.
    const bool shared = field.coding == Coding::SharedExponent;
    const bool wide = field.bits == 32 && field.channel <= Channel::Alpha &&
                      (field.coding == Coding::Unorm || field.coding == Coding::Snorm);
    const int bits = shared ? 16 : field.bits;
    if (place->coding != (shared || wide ? Coding::Float : field.coding)) total += kRecoded;
    total += place->bits < bits ? (bits - place->bits) * kPerBitLost : place->bits - bits;
  }
  return total;
}

/// Converts to one field of `to`, which must be whole bytes, and leaves the rest of each pixel.
void convertField(const Converter& converter, Field field, std::span<const std::byte> from,
                  std::span<std::byte> to) {
  constexpr std::size_t kBatch = 512;
  std::array<std::byte, kBatch * kMaxPixelBytes> batch;
  const std::size_t fromBytes = converter.conversion().from.bytes;
  const std::size_t toBytes = converter.conversion().to.bytes;
  while (!to.empty()) {
    const std::size_t count = std::min(kBatch, to.size() / toBytes);
    converter.run(from.first(count * fromBytes), std::span(batch).first(count * toBytes));
    for (std::size_t at = field.offset / 8; at < count * toBytes; at += toBytes) {
      std::memcpy(&to[at], &batch[at], field.bits / 8);
    }
    from = from.subspan(count * fromBytes);
    to = to.subspan(count * toBytes);
  }
}

}  // namespace

Result<InternalFormat> naturalFormat(Encoding encoding) {
  RB_TRY(checkEncoding(encoding));
  const PixelLayout given = uploadLayoutOf(encoding);
  const auto distanceOf = [&](const InternalFormatInfo& info) {
    return distance(given, pixelLayoutOf(info.value));
  };
  const InternalFormat nearest = std::ranges::min(tableOf(InternalFormat{}), {}, distanceOf).value;
  RB_TRY(checkUpload(encoding, nearest));
  return nearest;
}

Result<std::uint64_t> unpackedSize(Encoding encoding, Size size, InternalFormat target) {
  RB_TRY(checkSize(size));
  RB_TRY(checkUpload(encoding, target));
  const auto count = static_cast<std::uint64_t>(std::int64_t{size.width} * size.height);
  if (!checkedSize(count, kMaxPixelBytes)) {
    return fail(ErrorCode::OverLimit, "{}x{} pixels cannot be addressed; use a smaller size",
                size.width, size.height);
  }
  return count * bytesPerPixel(encoding);
}

void unpack(Encoding encoding, std::span<const std::byte> pixels, InternalFormat target,
            std::span<std::byte> stored) {
  const PixelLayout from = uploadLayoutOf(encoding);
  const PixelLayout to = pixelLayoutOf(target);
  assert(pixels.size() / from.bytes * to.bytes == stored.size());
  if (encoding == storageOf(target)) {
    std::ranges::copy(pixels, stored.begin());
    return;
  }
  const Converter converter({from, to, hasDepth(target) && from.find(Channel::Depth) != nullptr});
  if (hasDepth(target) && hasStencil(target) && from.fieldCount == 1) {
    convertField(converter, *to.find(from.slots[0].channel), pixels, stored);
    return;
  }
  converter.run(pixels, stored);
  if (target == InternalFormat::DEPTH_COMPONENT24) {
    // With its top byte repeated below, the depth survives a driver that rounds or one that cuts.
    for (std::size_t at = 0; at < stored.size(); at += 4) stored[at] = stored[at + 3];
  }
}

Result<Image> unpackImage(Encoding encoding, Size size, std::span<const std::byte> pixels,
                          InternalFormat target) {
  const std::uint64_t needed = RB_TRY(unpackedSize(encoding, size, target));
  if (pixels.size() != needed) {
    return fail(ErrorCode::BadInput, "{}x{} pixels of {} {} take {} bytes, but there are {}",
                size.width, size.height, nameOf(encoding.format), nameOf(encoding.type), needed,
                pixels.size());
  }
  Image image{target, size,
              std::vector<std::byte>(needed / bytesPerPixel(encoding) * bytesPerPixel(target))};
  unpack(encoding, pixels, target, image.bytes);
  return image;
}

}  // namespace readback::pixel
