#include "parser.h"

#include <algorithm>

namespace readback::vnc {
namespace {

enum MessageType : std::uint8_t {
  kSetPixelFormat = 0,
  kSetEncodings = 2,
  kFramebufferUpdateRequest = 3,
  kKeyEvent = 4,
  kPointerEvent = 5,
  kClientCutText = 6,
  kSetDesktopSize = 251,
};

/// A message's numbers by their offsets. Those that have not come yet are 0.
struct Fields {
  std::span<const std::byte> bytes;

  std::uint8_t u8(std::size_t at) const {
    return at < bytes.size() ? std::to_integer<std::uint8_t>(bytes[at]) : 0;
  }
  std::uint16_t u16(std::size_t at) const { return u8(at) << 8 | u8(at + 1); }
  std::uint32_t u32(std::size_t at) const { return std::uint32_t{u16(at)} << 16 | u16(at + 2); }
};

/// It may grow as more of the message comes. Clipboard text does not count.
Result<std::size_t> lengthOf(Fields in, const Limits& limits) {
  switch (in.u8(0)) {
    case kSetPixelFormat: return 20;
    case kFramebufferUpdateRequest: return 10;
    case kKeyEvent: return 8;
    case kPointerEvent: return 6;
    case kSetDesktopSize: return 8 + std::size_t{16} * in.u8(6);
    case kSetEncodings:
      if (in.u16(2) <= limits.encodings) return 4 + std::size_t{4} * in.u16(2);
      return fail(ErrorCode::OverLimit, "it lists more than {} encodings", limits.encodings);
    case kClientCutText:
      if (in.u32(4) <= limits.cutTextBytes) return 8;
      return fail(ErrorCode::OverLimit, "its clipboard has over {} bytes", limits.cutTextBytes);
    default: return fail(ErrorCode::BadInput, "it sent a message of unknown type {}", in.u8(0));
  }
}

Result<PixelFormat> pixelFormat(Fields in) {
  PixelFormat format{in.u8(4),
                     in.u8(5),
                     in.u8(6) != 0,
                     in.u8(7) == 0,
                     {in.u16(8), in.u16(10), in.u16(12)},
                     {in.u8(14), in.u8(15), in.u8(16)}};
  if (format.bits != 8 && format.bits != 16 && format.bits != 32)
    return fail(ErrorCode::BadInput, "it wants {} bits a pixel, not 8, 16 or 32", format.bits);
  if (format.mapped) {
    format.max = {7, 7, 3};
    format.shift = {0, 3, 6};
  }
  for (std::size_t c = 0; c < 3; ++c) {
    if (format.shift[c] >= format.bits ||
        std::uint64_t{format.max[c]} << format.shift[c] >> format.bits != 0) {
      return fail(ErrorCode::BadInput, "its colours do not fit its {} bits a pixel", format.bits);
    }
  }
  return format;
}

/// Read from the end, so that the client's first choices prevail.
Capabilities capabilities(Fields in) {
  Capabilities can;
  for (std::size_t i = in.u16(2); i > 0; --i) {
    const auto encoding = static_cast<Encoding>(in.u32(4 * i));
    const auto levelAbove = [&](Encoding zero) -> std::optional<int> {
      const std::uint32_t level = in.u32(4 * i) - static_cast<std::uint32_t>(zero);
      return level <= 9 ? std::optional<int>(level) : std::nullopt;
    };
    switch (encoding) {
      case Encoding::Raw:
      case Encoding::Tight:
      case Encoding::Zrle: can.encoding = encoding; break;
      case Encoding::DesktopSize: can.desktopSize = true; break;
      case Encoding::ExtendedDesktopSize: can.extendedDesktopSize = true; break;
      case Encoding::DesktopName: can.desktopName = true; break;
      case Encoding::Cursor: can.cursor = true; break;
      default:
        if (const auto level = levelAbove(Encoding::Quality0)) can.quality = level;
        can.compression = levelAbove(Encoding::Compression0).value_or(can.compression);
    }
  }
  return can;
}

}  // namespace

Result<> Parser::feed(std::span<const std::byte> bytes) {
  buffer_.erase(buffer_.begin(), buffer_.end() - std::ssize(unread()));
  position_ = 0;
  if (buffer_.size() > limits_.unreadBytes)
    return fail(ErrorCode::OverLimit, "it sent over {} bytes out of turn", limits_.unreadBytes);
  append(buffer_, bytes);
  return {};
}

std::optional<Bytes> Parser::take(std::size_t count) {
  if (unread().size() < count) return std::nullopt;
  const auto bytes = unread().first(count);
  position_ += count;
  return Bytes(bytes.begin(), bytes.end());
}

Result<std::optional<Message>> Parser::next() {
  while (true) {
    const std::size_t dropped = std::min(toDrop_, unread().size());
    position_ += dropped;
    toDrop_ -= dropped;

    const Fields in{unread()};
    const std::size_t length = RB_TRY(lengthOf(in, limits_));
    if (in.bytes.size() < length) return std::nullopt;
    position_ += length;
    switch (in.u8(0)) {
      case kSetPixelFormat: return RB_TRY(pixelFormat(in));
      case kSetEncodings: return capabilities(in);
      case kFramebufferUpdateRequest:
        return UpdateRequest{{in.u16(2), in.u16(4), in.u16(6), in.u16(8)}, in.u8(1) != 0};
      case kKeyEvent: return frame::Key{in.u32(4), in.u8(1) != 0};
      case kPointerEvent: return frame::Pointer{in.u16(2), in.u16(4), in.u8(1)};
      case kSetDesktopSize: return ResizeRequest{};
      default: toDrop_ = in.u32(4);
    }
  }
}

}  // namespace readback::vnc
