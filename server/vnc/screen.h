#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "encodings.h"
#include "readback/preview/picture.h"

namespace readback::vnc {

/// Bytes for a socket, which other sockets may be given too.
using Pieces = std::vector<std::shared_ptr<const Bytes>>;

/// What one client has on its screen, and so what it lacks. One thread uses it at a time.
class Screen {
 public:
  struct UpdateSpec {
    /// At most one of these. Without either, the picture stays.
    std::optional<service::ReadyFrame> ready;
    bool placeholder = false;
    preview::Buffer buffer;
    Size size;
    /// The client wants what it lacks of `area`, and has lost `lost`.
    Rect area;
    Rect lost;
    /// If so, and the picture has not changed now either, its JPEGs are replaced by exact pixels.
    bool rested = false;
    Style style;
  };

  explicit Screen(service::MemoryBudget budget) : budget_(std::move(budget)) {}

  /// A FramebufferUpdate, or nothing if the client lacks nothing.
  Result<Pieces> update(const UpdateSpec& spec);

  bool lacks(Rect area) const;
  bool lossy() const { return !lossy_.empty(); }

 private:
  Result<> adopt(const UpdateSpec& spec);

  service::MemoryBudget budget_;
  /// The client has this, but for `lacking_`. `picture_` is `source_` at the client's size.
  PicturePtr picture_;
  PicturePtr source_;
  std::vector<Rect> lacking_;
  std::vector<Rect> lossy_;
  bool zrleBegun_ = false;
};

}  // namespace readback::vnc
