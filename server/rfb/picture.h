#pragma once

#include <cstdint>
#include <memory>
#include <span>

#include "readback/codec/tiles.h"
#include "readback/frame/memo.h"
#include "readback/rfb/look.h"
#include "readback/rfb/messages.h"
#include "readback/service/budget.h"
#include "readback/service/reader.h"

namespace readback::rfb {

using codec::PixelGrid;

class Picture;
using PicturePtr = std::shared_ptr<const Picture>;

/// What viewers see of a frame: 8-bit RGB, the top row first. It outlives its frame, so that the
/// next can be compared with it.
class Picture {
 public:
  /// Bytes after the last pixel that may be read, for loading several pixels at once.
  static constexpr std::size_t kSlack = 16;

  /// The same for all who ask with that frame.
  static Result<PicturePtr> of(const service::Delivery& delivery, Look look,
                               const service::Budget& budget);
  static Result<PicturePtr> placeholder(Size size, const service::Budget& budget);
  /// Cut or filled with black at the right and the bottom.
  Result<PicturePtr> fitted(Size size, const service::Budget& budget) const;

  const PixelGrid& raster() const { return raster_; }
  /// No other picture has it.
  std::uint64_t serial() const { return serial_; }
  /// For what viewers make of it.
  frame::Memo& memo() const { return memo_; }

 private:
  template <class Paint>
  static Result<PicturePtr> painted(Size size, const service::Budget& budget, Paint paint);

  service::Budget::Reservation reservation_;
  std::unique_ptr<std::byte[]> bytes_;
  PixelGrid raster_;
  std::uint64_t serial_ = 0;
  mutable frame::Memo memo_;
};

}  // namespace readback::rfb
