#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "readback/pixel/enums.h"

namespace readback::pixel {

struct Size {
  std::int32_t width = 0;
  std::int32_t height = 0;

  auto operator<=>(const Size&) const = default;
};

/// In window coordinates: (x, y) is the lower left corner, and y grows upwards.
struct Rect {
  std::int32_t x = 0;
  std::int32_t y = 0;
  std::int32_t width = 0;
  std::int32_t height = 0;

  static constexpr Rect of(Size size) { return {0, 0, size.width, size.height}; }
  constexpr Size size() const { return {width, height}; }
  constexpr bool empty() const { return width <= 0 || height <= 0; }
  auto operator<=>(const Rect&) const = default;
};

/// The pixels that both cover; all zeros if there are none. Cannot overflow.
Rect intersection(Rect a, Rect b);

/// The smallest rectangle that covers both. An empty one counts for nothing.
Rect bounds(Rect a, Rect b);

/// A format and a type: how one pixel lies in client memory.
struct Encoding {
  Format format = Format::RGBA;
  Type type = Type::UNSIGNED_BYTE;

  bool operator==(const Encoding&) const = default;
};

/// Part of an attachment as it is stored: in `storageOf(format)`, bottom row first.
struct ImageView {
  InternalFormat format = InternalFormat::RGBA8;
  Rect area;  ///< Where in the attachment these pixels lie.
  std::span<const std::byte> bytes;
  std::size_t stride = 0;  ///< Bytes from one row to the next.

  /// The bytes from the attachment's pixel (x, y) on, which lies in `area`.
  std::span<const std::byte> bytesFrom(std::int64_t x, std::int64_t y,
                                       std::size_t pixelBytes) const {
    return bytes.subspan((y - area.y) * stride + (x - area.x) * pixelBytes);
  }
};

/// A whole attachment that owns its pixels; rows are tightly packed, bottom row first.
struct Image {
  InternalFormat format = InternalFormat::RGBA8;
  Size size;
  std::vector<std::byte> bytes;

  ImageView view() const;
};

}  // namespace readback::pixel
