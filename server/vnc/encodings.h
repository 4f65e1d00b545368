#pragma once

#include <optional>
#include <vector>

#include "messages.h"
#include "readback/preview/picture.h"

namespace readback::vnc {

using preview::Picture, preview::PicturePtr;

/// All that the bytes of a rectangle depend on, its pixels aside.
struct Style {
  PixelFormat format;
  Encoding encoding = Encoding::Raw;
  std::optional<int> quality;
  int compression = 2;
  /// Tight's gradient filter. Older versions of noVNC lack it, and always name a quality.
  bool gradient = false;

  /// Leaves out what has no effect, so that more viewers have the same style.
  static Style of(const PixelFormat& format, const Capabilities& capabilities);
  auto operator<=>(const Style&) const = default;
};

/// Rectangles of an update, with their headers. They refer to nothing that was sent before them, so
/// any viewer with their style can be given them.
struct Encoded {
  Bytes bytes;
  std::size_t rects = 0;
  /// Those that are JPEGs.
  std::vector<Rect> lossy;
  service::MemoryBudget::Reservation reservation;
};

/// The largest rectangle that `encode` takes.
inline constexpr Size kCell{256, 256};

Result<Encoded> encode(const Picture& picture, Rect rect, const Style& style);

/// A connection's first ZRLE rectangle has to begin its zlib stream.
Bytes beginningZrle(const Encoded& first);

}  // namespace readback::vnc
