#pragma once

#include <optional>
#include <vector>

#include "readback/http/websocket.h"
#include "readback/preview/picture.h"
#include "readback/service/sending/video_sender.h"

namespace readback::http::viewer {

struct Patch {
  /// From the picture's upper left corner.
  pixel::Rect rect;
  /// A JPEG or a PNG. Null if its pixels are those of the video.
  WebSocket::Piece file;
};

/// What changes a viewer's picture.
struct Changes {
  std::vector<Patch> patches;
  /// To be decoded in order. The last is the whole picture.
  service::VideoSender::Frames video;
};

/// What a browser shows once all that was sent has arrived, and what it must be sent to show
/// something else. Any thread may use it, one at a time.
///
/// Patches stay within fixed bands of rows, so viewers who have missed different frames can still
/// share most of them.
class Screen {
 public:
  /// From now on the picture moves as H.264, in a video that begins anew.
  void restartVideo(const service::MemoryBudget& budget) { video_.emplace(budget); }

  /// Lossy patches of what differs. They are JPEGs if there can be no video of the picture.
  Result<Changes> show(preview::PicturePtr picture, int quality);
  /// PNGs of some of what is not exact: one, and more until they have so many bytes.
  Result<Changes> sharpen(std::size_t bytes);

  /// After `show`.
  pixel::Size size() const { return picture_->grid.size; }
  bool exact() const { return lossy_.empty(); }

 private:
  service::VideoSender::Frames encodeVideo(int quality);
  void markLossy(pixel::Rect rect);

  preview::PicturePtr picture_;
  std::optional<service::VideoSender> video_;
  /// At most one rectangle for each band.
  std::vector<pixel::Rect> lossy_;
};

}  // namespace readback::http::viewer
