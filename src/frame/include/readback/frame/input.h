#pragma once

#include <cstdint>
#include <variant>

namespace readback::frame {

/// Where a viewer's mouse is, in a surface's pixels from its upper left corner.
struct Pointer {
  /// X11's buttons 1 to 5, and RFB's mask. A notch of the wheel is a press and a release.
  enum Button : std::uint8_t { kLeft = 1, kMiddle = 2, kRight = 4, kWheelUp = 8, kWheelDown = 16 };

  std::int32_t x = 0;
  std::int32_t y = 0;
  /// Those that are down.
  std::uint8_t buttons = 0;
};

struct Key {
  std::uint32_t keysym = 0;  ///< X11's, as in RFB.
  bool down = false;
};

using Input = std::variant<Pointer, Key>;

}  // namespace readback::frame
