#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "readback/image/pixel_grid.h"
#include "readback/pixel/image.h"

// RFB's values, and what a server writes apart from pixels. Rectangles count y from the top.

namespace readback::vnc {

using Bytes = std::vector<std::byte>;
using image::PixelGrid;
using pixel::Rect;
using pixel::Size;

/// Red in the lowest byte, then green and blue.
using Color = std::uint32_t;

enum class Encoding : std::int32_t {
  Raw = 0,
  Tight = 7,
  Zrle = 16,
  Quality0 = -32,
  DesktopSize = -223,
  Cursor = -239,
  Compression0 = -256,
  DesktopName = -307,
  ExtendedDesktopSize = -308,
};

/// The defaults are what the server offers.
struct PixelFormat {
  std::uint8_t bits = 32;
  std::uint8_t depth = 24;
  bool bigEndian = false;
  /// If so, `max` and `shift` describe the colour map that the server sends.
  bool mapped = false;
  std::array<std::uint16_t, 3> max{255, 255, 255};
  std::array<std::uint8_t, 3> shift{16, 8, 0};

  auto operator<=>(const PixelFormat&) const = default;
};

/// What a client supports, from its list of encodings.
struct Capabilities {
  Encoding encoding = Encoding::Raw;
  /// From 0 to 9. Without a quality, all is lossless.
  std::optional<int> quality;
  int compression = 2;
  bool desktopSize = false;
  bool extendedDesktopSize = false;
  bool desktopName = false;
  bool cursor = false;
};

/// Writes colours as a client wants them.
class PixelWriter {
 public:
  /// Tight and ZRLE each leave out the unused byte of some formats, in their own way.
  explicit PixelWriter(const PixelFormat& format, Encoding encoding = Encoding::Raw);

  std::size_t pixelBytes() const { return pixelBytes_; }
  void put(Bytes& out, Color color) const;
  void put(Bytes& out, std::span<const std::byte> rgb) const;

 private:
  /// What each level of each channel adds to a pixel's bytes, the first of them lowest.
  std::array<std::array<std::uint32_t, 256>, 3> levels_{};
  std::size_t pixelBytes_;
};

/// Appends a number in network order.
template <std::size_t kBytes>
void put(Bytes& out, auto value) {
  for (std::size_t i = kBytes; i-- > 0;)
    out.push_back(static_cast<std::byte>(static_cast<std::uint64_t>(value) >> (8 * i)));
}

void append(Bytes& out, std::span<const std::byte> bytes);
/// After its length.
void putText(Bytes& out, std::string_view text);
void putRect(Bytes& out, Rect rect, Encoding encoding);

Bytes serverInit(Size size, std::string_view name);
Bytes colorMap(const PixelFormat& format);
Bytes updateHeader(std::size_t rects);

// Each of these is one rectangle of an update.

/// With `refusal`, it answers a client that has asked for another size.
void putLayout(Bytes& out, Size size, bool refusal);
/// Viewers hide their own pointer, and frames have none in them.
void putCursor(Bytes& out, const PixelFormat& format);

}  // namespace readback::vnc
