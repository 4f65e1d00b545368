#pragma once

#include <array>
#include <cstdint>
#include <limits>
#include <memory>
#include <vector>

#include "readback/frame/memo.h"
#include "readback/http/viewer/buffers.h"
#include "readback/service/budget.h"
#include "readback/service/reader.h"

// From a frame's values to what a viewer is shown of them. Any thread may call these, and viewers
// who ask the same of one frame share the work.

namespace readback::http::viewer {

/// What a viewer has chosen to see.
struct Look {
  /// An index into `buffersOf`.
  std::size_t buffer = 0;
  /// That one alone, in grey; by default, or if there is no such channel, all but alpha.
  int channel = -1;
  /// In tenths of a stop.
  int exposure = 0;
};

/// Eight-bit RGB, top row first. It does not keep its frame.
struct Picture {
  /// No other picture of this process has it.
  std::uint64_t serial = 0;
  pixel::Size size;
  std::vector<std::byte> bytes;
  service::Budget::Reservation reservation;
  mutable frame::Memo memo;

  static constexpr std::size_t kPixelBytes = 3;
  std::size_t stride() const { return size.width * kPixelBytes; }
};

/// Of a larger surface, a picture has every second pixel of every second row, or every third.
inline constexpr std::int64_t kMaxPicturePixels = 1 << 25;

Result<std::shared_ptr<const Picture>> paint(const service::Delivery& delivery,
                                             const Buffer& buffer, Look look,
                                             const service::Budget& budget);

/// Empty until it includes something.
struct Range {
  double least = std::numeric_limits<double>::infinity();
  double most = -std::numeric_limits<double>::infinity();

  bool empty() const { return least > most; }
  void include(Range other);
  /// 0 at the least and 1 at the most.
  double place(double value) const { return most > least ? (value - least) / (most - least) : 0; }
};

/// Of the stored values, apart from those that are not finite and from depth's background.
struct Histogram {
  struct Channel {
    Range range;
    std::array<std::uint32_t, 256> counts{};
  };

  /// The middles of the first and last bin.
  Range axis;
  std::vector<Channel> channels;
  std::uint64_t leftOut = 0;
};

/// Of every `rowStep`th row of what the buffer has of `rect`.
Histogram measure(const service::Delivery& delivery, const Buffer& buffer, pixel::Rect rect,
                  std::int32_t rowStep);

}  // namespace readback::http::viewer
