#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <optional>
#include <set>

#include "readback/frame/input.h"

struct xcb_connection_t;

namespace readback::cli {

/// Types viewers' keysyms on an X display, whose layout may be another than theirs. It presses or
/// lifts Shift and AltGr as a keysym needs, and puts a character that the layout lacks on a spare
/// key until it ends.
class Keyboard {
 public:
  explicit Keyboard(xcb_connection_t* x) : x_(x) {}
  Keyboard(const Keyboard&) = delete;
  Keyboard& operator=(const Keyboard&) = delete;
  ~Keyboard();

  void send(frame::Key key);

 private:
  struct Place {
    std::uint8_t code = 0;
    /// Whether it needs Shift, and AltGr. Empty if they make no difference.
    std::optional<std::array<bool, 2>> level;
  };

  std::optional<Place> placeOf(std::uint32_t keysym) const;
  std::optional<Place> borrowKey(std::uint32_t keysym);
  void bind(std::uint8_t code, std::uint32_t keysym) const;
  void fake(std::uint8_t code, bool down) const;

  xcb_connection_t* x_;
  /// The codes of the Shift keys that viewers hold, and of the AltGr keys.
  std::array<std::set<std::uint8_t>, 2> held_;
  /// Oldest first.
  std::deque<std::uint8_t> borrowed_;
};

}  // namespace readback::cli
