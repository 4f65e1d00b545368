#pragma once

#include <string>
#include <vector>

#include "readback/pixel/image.h"

namespace readback::testing {

/// What painter.cpp and offscreen.cpp draw, as RGB.
inline std::vector<int> painted(int first, int last, int window = 1, pixel::Size size = {7, 3}) {
  std::vector<int> bytes;
  for (int frame = first; frame <= last; ++frame) {
    bytes.insert(bytes.end(), {255, frame % 256, 0});
    for (int i = 1; i < size.width * size.height; ++i)
      bytes.insert(bytes.end(), {frame % 256, 51, window});
  }
  return bytes;
}

/// The flags that give those bytes.
inline const std::string kAsRgb = " --format RGB --set PACK_ALIGNMENT=1 -o - ";

/// A shell's words for `readback run`, where it finds those programs and has a private display.
inline const std::string kRun =
    "env -u DISPLAY -u WAYLAND_DISPLAY PATH=\"" PROGRAMS ":$PATH\" readback run --timeout 60 ";
/// The same without a display.
inline const std::string kRunHeadless =
    "env DISPLAY=unused PATH=\"" PROGRAMS ":$PATH\" readback run --timeout 60 ";

}  // namespace readback::testing
