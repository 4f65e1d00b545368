#pragma once

#include <vector>

#include "readback/http/websocket.h"
#include "readback/preview/picture.h"

// The parts of a picture that a viewer lacks, as files that a browser decodes. Patches stay within
// fixed bands of rows, so viewers who have missed different frames can still share most of them.
// Any thread may call these.

namespace readback::http::viewer {

using preview::Picture;

struct Patch {
  /// From the picture's upper left corner.
  pixel::Rect rect;
  /// A JPEG or a PNG.
  WebSocket::Piece file;
};

/// JPEGs of what differs from `before`, which may be null or of another size.
Result<std::vector<Patch>> changesSince(const Picture* before, const Picture& picture, int quality);

/// Where a viewer's copy of a picture is not exact.
class LossyRegions {
 public:
  bool empty() const { return bands_.empty(); }
  void add(const std::vector<Patch>& jpegs);
  /// Returns PNGs of some of the regions, few enough for a slow connection, and marks those as
  /// exact.
  Result<std::vector<Patch>> sharpen(const Picture& picture);

 private:
  /// At most one rectangle for each.
  std::vector<pixel::Rect> bands_;
};

}  // namespace readback::http::viewer
