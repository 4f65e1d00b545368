#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "messages.h"
#include "readback/preview/picture.h"

namespace readback::vnc {

struct Run {
  Color color = 0;
  std::uint32_t length = 0;
};

/// The runs of one colour, which go on from row to row; none if there are more than `most`. It
/// reads into a Picture's slack.
std::vector<Run> runsOf(const PixelGrid& raster, std::size_t most);

/// The colours of some runs, and which of them each run has. Empty if there are too many.
struct Palette {
  std::vector<Color> colors;
  Bytes indices;

  static Palette of(std::span<const Run> runs, std::size_t most);
};

}  // namespace readback::vnc
