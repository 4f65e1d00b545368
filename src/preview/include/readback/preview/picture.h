#pragma once

#include <memory>

#include "readback/frame/memo.h"
#include "readback/image/pixel_grid.h"
#include "readback/preview/buffers.h"
#include "readback/service/limits/budget.h"
#include "readback/service/readers/reader.h"

// Any buffer of a frame as a picture to look at, for the browser and VNC alike. Any thread may call
// these, and viewers who ask the same of one frame share the work.

namespace readback::preview {

/// What a viewer has chosen to see.
struct DisplayOptions {
  /// An index into `buffersOf`.
  std::size_t buffer = 0;
  /// That one alone, in grey; by default, or if there is no such channel, all but alpha.
  int channel = -1;
  /// In tenths of a stop.
  int exposure = 0;

  auto operator<=>(const DisplayOptions&) const = default;
};

/// Eight-bit RGB, top row first. It outlives its frame, so that the next can be compared with it.
struct Picture {
  /// Bytes after the last pixel that may be read, for loading several pixels at once.
  static constexpr std::size_t kSlack = 16;

  /// The caller fills `bytes`.
  static Result<std::shared_ptr<Picture>> create(pixel::Size size,
                                                 const service::MemoryBudget& budget);

  /// No other picture of this process has it.
  std::uint64_t serial = 0;
  std::unique_ptr<std::byte[]> bytes;
  image::PixelGrid grid;
  service::MemoryBudget::Reservation reservation;
  /// For what viewers make of it.
  mutable frame::Memo memo;
};

using PicturePtr = std::shared_ptr<const Picture>;

/// The key in a picture's memo of the rectangles in which it differs from an earlier one.
struct ChangesKey {
  std::uint64_t since;
  /// The size of the tiles that were compared.
  pixel::Size tile;
  auto operator<=>(const ChangesKey&) const = default;
};

/// Of a surface with more than `maxPixels`, the picture has every second pixel of every second row,
/// or every third.
Result<PicturePtr> paint(const service::ReadyFrame& ready, const Buffer& buffer,
                         DisplayOptions options, const service::MemoryBudget& budget,
                         std::int64_t maxPixels = INT64_MAX);

}  // namespace readback::preview
