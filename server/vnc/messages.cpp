#include "messages.h"

#include <bit>
#include <cstring>

namespace readback::vnc {
namespace {

static_assert(std::endian::native == std::endian::little);

constexpr std::array<std::string_view, 14> kArrow{
    "#       ", "##      ", "#.#     ", "#..#    ", "#...#   ", "#....#  ", "#.....# ",
    "#......#", "#....###", "#.#..#  ", "## #..# ", "#  #..# ", "    #..#", "     ## "};

}  // namespace

PixelWriter::PixelWriter(const PixelFormat& format, Encoding encoding)
    : pixelBytes_(format.bits / 8) {
  const auto inWireOrder = [&](std::uint32_t value) {
    return format.bigEndian ? __builtin_bswap32(value) >> (32 - format.bits) : value;
  };
  std::uint32_t used = 0;
  for (std::size_t c = 0; c < 3; ++c) used |= std::uint32_t{format.max[c]} << format.shift[c];
  used = inWireOrder(used);

  const bool spare = format.bits == 32 && format.depth <= 24 && !format.mapped;
  const bool plainRgb =
      encoding == Encoding::Tight && spare && format.depth == 24 && format.max == PixelFormat{}.max;
  const bool dropsLast = encoding == Encoding::Zrle && spare && used >> 24 == 0;
  const bool dropsFirst = encoding == Encoding::Zrle && spare && !dropsLast && (used & 0xFF) == 0;
  if (plainRgb || dropsLast || dropsFirst) pixelBytes_ = 3;

  for (std::size_t c = 0; c < 3; ++c) {
    for (std::uint32_t level = 0; level < 256; ++level) {
      const std::uint32_t value = (level * format.max[c] + 127) / 255 << format.shift[c];
      levels_[c][level] = plainRgb ? level << (8 * c) : inWireOrder(value) >> (dropsFirst ? 8 : 0);
    }
  }
}

void PixelWriter::put(Bytes& out, Color color) const {
  put(out, std::as_bytes(std::span(&color, 1)).first(3));
}

void PixelWriter::put(Bytes& out, std::span<const std::byte> rgb) const {
  const std::size_t step = pixelBytes_;
  const std::size_t bytes = rgb.size() / 3 * step;
  // Every pixel is stored as four bytes, and the next overwrites those too many.
  out.resize(out.size() + bytes + 4);
  std::byte* to = &*(out.end() - static_cast<std::ptrdiff_t>(bytes + 4));
  for (std::size_t i = 0; i < rgb.size(); i += 3, to += step) {
    const auto level = [&](std::size_t c) {
      return levels_[c][std::to_integer<std::size_t>(rgb[i + c])];
    };
    const std::uint32_t value = level(0) | level(1) | level(2);
    std::memcpy(to, &value, 4);
  }
  out.resize(out.size() - 4);
}

void append(Bytes& out, std::span<const std::byte> bytes) {
  out.insert(out.end(), bytes.begin(), bytes.end());
}

void putText(Bytes& out, std::string_view text) {
  put<4>(out, text.size());
  append(out, std::as_bytes(std::span(text)));
}

void putRect(Bytes& out, Rect rect, Encoding encoding) {
  for (const std::int32_t field : {rect.x, rect.y, rect.width, rect.height}) put<2>(out, field);
  put<4>(out, encoding);
}

Bytes serverInit(Size size, std::string_view name) {
  const PixelFormat format;
  Bytes out;
  put<2>(out, size.width);
  put<2>(out, size.height);
  put<1>(out, format.bits);
  put<1>(out, format.depth);
  put<1>(out, format.bigEndian);
  put<1>(out, !format.mapped);
  for (const std::uint16_t max : format.max) put<2>(out, max);
  for (const std::uint8_t shift : format.shift) put<1>(out, shift);
  put<3>(out, 0);
  putText(out, name);
  return out;
}

Bytes colorMap(const PixelFormat& format) {
  constexpr std::uint32_t kEntries = 256;
  Bytes out;
  put<1>(out, 1);  // SetColourMapEntries
  put<3>(out, 0);  // padding, and the first entry
  put<2>(out, kEntries);
  for (std::uint32_t entry = 0; entry < kEntries; ++entry) {
    for (std::size_t c = 0; c < 3; ++c)
      put<2>(out, (entry >> format.shift[c] & format.max[c]) * 0xFFFF / format.max[c]);
  }
  return out;
}

Bytes updateHeader(std::size_t rects) {
  Bytes out;
  put<2>(out, 0);  // FramebufferUpdate, and padding
  put<2>(out, rects);
  return out;
}

void putLayout(Bytes& out, Size size, bool refusal) {
  // x and y hold the reason, "this client asked", and the status, "prohibited".
  const std::int32_t flag = refusal ? 1 : 0;
  putRect(out, {flag, flag, size.width, size.height}, Encoding::ExtendedDesktopSize);
  put<1>(out, 1);  // screens
  put<3>(out, 0);
  put<4>(out, 1);  // its id
  put<4>(out, 0);  // its place
  put<2>(out, size.width);
  put<2>(out, size.height);
  put<4>(out, 0);  // flags
}

void putCursor(Bytes& out, const PixelFormat& format) {
  putRect(out, {0, 0, 8, kArrow.size()}, Encoding::Cursor);
  const PixelWriter writer(format);
  Bytes mask;
  for (const std::string_view row : kArrow) {
    unsigned bits = 0;
    for (const char dot : row) {
      writer.put(out, dot == '.' ? Color{0xFFFFFF} : Color{0});
      bits = bits << 1 | (dot == ' ' ? 0 : 1);
    }
    put<1>(mask, bits);
  }
  append(out, mask);
}

}  // namespace readback::vnc
