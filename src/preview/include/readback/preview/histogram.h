#pragma once

#include "readback/preview/buffers.h"
#include "readback/service/readers/reader.h"

namespace readback::preview {

/// Of the stored values, apart from those that are not finite and from depth's background.
struct Histogram {
  struct Component {
    Range range;
    std::array<std::uint32_t, 256> counts{};
  };

  /// The middles of the first and last bin.
  Range axis;
  std::vector<Component> channels;
  std::uint64_t leftOut = 0;
};

/// Of every `rowStep`th row of what the buffer has of `rect`.
Histogram measure(const service::ReadyFrame& ready, const Buffer& buffer, pixel::Rect rect,
                  std::int32_t rowStep);

}  // namespace readback::preview
