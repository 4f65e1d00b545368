#pragma once

#include <vector>

#include "readback/http/viewer/paint.h"
#include "readback/http/websocket.h"

// The parts of a picture that a viewer lacks, as files that a browser decodes. None crosses from
// one band of rows into the next, so viewers who have missed different frames still want mostly
// the same ones, and share them. Any thread may call these.

namespace readback::http::viewer {

struct Patch {
  /// From the picture's upper left corner.
  pixel::Rect rect;
  /// A JPEG or a PNG.
  WebSocket::Piece file;
};

/// JPEGs of what differs from `before`, which may be null or of another size.
Result<std::vector<Patch>> changesSince(const Picture* before, const Picture& picture, int quality);

/// Where a viewer's copy of a picture is not exact.
class Blur {
 public:
  bool empty() const { return bands_.empty(); }
  void add(const std::vector<Patch>& jpegs);
  /// PNGs of a part that a slow link soon delivers, which is then no longer blurred.
  Result<std::vector<Patch>> sharpen(const Picture& picture);

 private:
  /// At most one rectangle for each.
  std::vector<pixel::Rect> bands_;
};

}  // namespace readback::http::viewer
