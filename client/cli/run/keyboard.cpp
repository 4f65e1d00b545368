#include "keyboard.h"

#include <xcb/xcb.h>
#include <xcb/xtest.h>

#include <algorithm>
#include <cstdlib>
#include <span>
#include <utility>
#include <vector>

#include "readback/base/owned.h"

namespace readback::cli {
namespace {

constexpr std::uint32_t kLeftShift = 0xFFE1;
constexpr std::uint32_t kRightShift = 0xFFE2;
constexpr std::uint32_t kCapsLock = 0xFFE5;
constexpr std::uint32_t kAltGr = 0xFE03;
/// What older viewers send for AltGr.
constexpr std::uint32_t kModeSwitch = 0xFF7E;
constexpr std::array kModifiers{kLeftShift, kAltGr};

/// Where a key's list of keysyms has the first layout's levels: plain, with Shift, with AltGr, and
/// with both. The second layout's first two lie between.
constexpr std::array<std::size_t, 4> kColumns{0, 1, 4, 5};

/// A legacy character, a dead key or a Unicode character. Other keysyms can be commands to the X
/// server, such as to end, so a viewer gets those only as plain keys.
bool isCharacter(std::uint32_t keysym) {
  return (keysym > ' ' && keysym < 0xFD00) || (keysym >= 0xFE50 && keysym <= 0xFE6F) ||
         (keysym >= 0x0100'0100 && keysym <= 0x0110'FFFF);
}

/// Calls `visit` with each key's code and keysyms, until it gives true. The display is asked anew
/// each time, since its layout can change.
template <class Visit>
std::optional<std::uint8_t> findKey(xcb_connection_t* x, Visit visit) {
  const xcb_setup_t* setup = xcb_get_setup(x);
  const int count = setup->max_keycode - setup->min_keycode + 1;
  const auto map = owned<std::free>(xcb_get_keyboard_mapping_reply(
      x, xcb_get_keyboard_mapping(x, setup->min_keycode, count), nullptr));
  if (!map) return std::nullopt;
  const std::span<const xcb_keysym_t> all(xcb_get_keyboard_mapping_keysyms(map.get()), map->length);
  const std::size_t width = map->keysyms_per_keycode;
  for (int key = 0; key < count; ++key) {
    if (visit(all.subspan(key * width, width))) return setup->min_keycode + key;
  }
  return std::nullopt;
}

}  // namespace

Keyboard::~Keyboard() {
  for (const std::uint8_t code : borrowed_) bind(code, XCB_NO_SYMBOL);
  // Waits, since the display may drop the requests of a client that has gone.
  if (!borrowed_.empty())
    owned<std::free>(xcb_get_input_focus_reply(x_, xcb_get_input_focus(x_), nullptr));
}

std::optional<Keyboard::Place> Keyboard::placeOf(std::uint32_t keysym) const {
  for (std::size_t level = 0; level < (isCharacter(keysym) ? kColumns.size() : 2); ++level) {
    const std::size_t column = kColumns.at(level);
    const auto code = findKey(x_, [&](const auto& keysyms) {
      return column < keysyms.size() && keysyms[column] == keysym;
    });
    if (!code) continue;
    if (level == 0 && !isCharacter(keysym)) return Place{*code};
    return Place{*code, std::array{level % 2 == 1, level >= 2}};
  }
  return std::nullopt;
}

std::optional<Keyboard::Place> Keyboard::borrowKey(std::uint32_t keysym) {
  std::optional<std::uint8_t> code = findKey(x_, [first = true](const auto& keysyms) mutable {
    // Some programs take the lowest code for no key at all.
    return !std::exchange(first, false) && std::ranges::count(keysyms, 0U) == std::ssize(keysyms);
  });
  if (!code && borrowed_.empty()) return std::nullopt;
  if (!code) code = borrowed_.front();
  std::erase(borrowed_, *code);
  borrowed_.push_back(*code);
  bind(*code, keysym);
  return Place{*code};
}

/// With Shift too, or a letter would change its case.
void Keyboard::bind(std::uint8_t code, std::uint32_t keysym) const {
  const std::array<xcb_keysym_t, 2> keysyms{keysym, keysym};
  xcb_change_keyboard_mapping(x_, 1, code, keysyms.size(), keysyms.data());
}

void Keyboard::fake(std::uint8_t code, bool down) const {
  xcb_test_fake_input(x_, down ? XCB_KEY_PRESS : XCB_KEY_RELEASE, code, XCB_CURRENT_TIME, XCB_NONE,
                      0, 0, 0);
}

void Keyboard::send(frame::Key key) {
  // Caps Lock is not passed on, because a viewer's keysyms already have their case.
  if (key.keysym == kCapsLock || key.keysym == XCB_NO_SYMBOL) return;
  if (key.keysym == kModeSwitch) key.keysym = kAltGr;
  std::optional<Place> place = placeOf(key.keysym);
  if (!place && key.down && isCharacter(key.keysym)) place = borrowKey(key.keysym);
  if (!place) return;
  if (!key.down) {
    for (auto& codes : held_) codes.erase(place->code);
    return fake(place->code, false);
  }
  if (key.keysym == kLeftShift || key.keysym == kRightShift) held_[0].insert(place->code);
  if (key.keysym == kAltGr) held_[1].insert(place->code);

  // The viewer's keyboard may need a modifier where this one does not, and the other way round.
  std::vector<std::pair<std::uint8_t, bool>> changes;
  for (std::size_t i = 0; place->level && i < kModifiers.size(); ++i) {
    if (!place->level->at(i)) {
      for (const std::uint8_t code : held_.at(i)) changes.emplace_back(code, false);
    } else if (const auto modifier =
                   held_.at(i).empty() ? placeOf(kModifiers.at(i)) : std::nullopt) {
      changes.emplace_back(modifier->code, true);
    }
  }
  for (const auto& [code, down] : changes) fake(code, down);
  fake(place->code, true);
  for (const auto& [code, down] : changes) fake(code, !down);
}

}  // namespace readback::cli
