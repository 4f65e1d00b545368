#include "injector.h"

#include <xcb/xcb.h>
#include <xcb/xtest.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <cstring>
#include <optional>

namespace readback::cli {
namespace {

constexpr int kButtons = 7;
constexpr std::uint32_t kLeftShift = 0xFFE1;
constexpr std::uint32_t kRightShift = 0xFFE2;
constexpr std::uint32_t kCapsLock = 0xFFE5;
/// The keysyms from here on are functions, which mean the same with Shift.
constexpr std::uint32_t kFirstFunction = 0xFE00;

template <class Reply>
auto owned(Reply* reply) {
  return std::unique_ptr<Reply, void (*)(void*)>(reply, std::free);
}

struct KeyPlace {
  xcb_keycode_t code;
  /// Whether the key gives its keysym only with Shift, or only without.
  std::optional<bool> shift;
};

/// Asked anew for each key, since the keyboard's layout can change.
std::optional<KeyPlace> placeOf(xcb_connection_t* x, std::uint32_t keysym) {
  const xcb_setup_t* setup = xcb_get_setup(x);
  const int count = setup->max_keycode - setup->min_keycode + 1;
  const auto map = owned(xcb_get_keyboard_mapping_reply(
      x, xcb_get_keyboard_mapping(x, setup->min_keycode, count), nullptr));
  if (!map || keysym == 0) return std::nullopt;
  const xcb_keysym_t* keysyms = xcb_get_keyboard_mapping_keysyms(map.get());
  for (int level = 0; level < std::min<int>(map->keysyms_per_keycode, 2); ++level) {
    for (int key = 0; key < count; ++key) {
      if (keysyms[key * map->keysyms_per_keycode + level] != keysym) continue;
      const bool either = level == 0 && (keysym >= kFirstFunction || keysym == ' ');
      return KeyPlace{static_cast<xcb_keycode_t>(setup->min_keycode + key),
                      either ? std::nullopt : std::optional(level == 1)};
    }
  }
  return std::nullopt;
}

}  // namespace

void InputInjector::Disconnect::operator()(xcb_connection_t* connection) const {
  xcb_disconnect(connection);
}

bool InputInjector::connect() {
  if (!connection_) {
    std::string protocol = "MIT-MAGIC-COOKIE-1";
    xcb_auth_info_t authority{static_cast<int>(protocol.size()), protocol.data(),
                              static_cast<int>(cookie_.size()), cookie_.data()};
    connection_.reset(xcb_connect_to_display_with_auth_info(
        display_.c_str(), cookie_.empty() ? nullptr : &authority, nullptr));
  }
  return xcb_connection_has_error(connection_.get()) == 0;
}

Result<> InputInjector::allowInput() {
  allowed_ = connect() && xcb_get_extension_data(connection_.get(), &xcb_test_id)->present != 0;
  if (allowed_) return {};
  return fail(ErrorCode::Unavailable,
              "--allow-input needs an X display with XTest, and {:?} is none; unset DISPLAY and "
              "WAYLAND_DISPLAY to get a private one",
              display_);
}

void InputInjector::send(const frame::Input& input, std::uint32_t window) {
  if (!allowed_ || !connect()) return;
  std::visit([&](auto event) { send(event, window); }, input);
  flush();
}

void InputInjector::expose(std::uint32_t window) {
  if (!connect()) return;
  xcb_connection_t* x = connection_.get();
  if (const auto size = owned(xcb_get_geometry_reply(x, xcb_get_geometry(x, window), nullptr))) {
    const xcb_expose_event_t event{.response_type = XCB_EXPOSE,
                                   .window = window,
                                   .width = size->width,
                                   .height = size->height};
    std::array<char, 32> bytes{};  // Every event has this size on the wire.
    std::memcpy(bytes.data(), &event, sizeof event);
    xcb_send_event(x, 0, window, XCB_EVENT_MASK_EXPOSURE, bytes.data());
  }
  flush();
}

void InputInjector::flush() {
  xcb_flush(connection_.get());
  // Discards pending events, which can only be errors about closed windows.
  while (owned(xcb_poll_for_event(connection_.get()))) continue;
}

void InputInjector::fake(std::uint8_t type, std::uint8_t detail) {
  xcb_test_fake_input(connection_.get(), type, detail, XCB_CURRENT_TIME, XCB_NONE, 0, 0, 0);
}

/// XTest has no target: a press goes to whatever window is in front and has the focus.
bool InputInjector::focus(std::uint32_t window) {
  xcb_connection_t* x = connection_.get();
  const std::uint32_t above = XCB_STACK_MODE_ABOVE;
  xcb_configure_window(x, window, XCB_CONFIG_WINDOW_STACK_MODE, &above);
  return !owned(xcb_request_check(
      x, xcb_set_input_focus_checked(x, XCB_INPUT_FOCUS_POINTER_ROOT, window, XCB_CURRENT_TIME)));
}

void InputInjector::send(frame::Pointer pointer, std::uint32_t window) {
  xcb_connection_t* x = connection_.get();
  const auto size = owned(xcb_get_geometry_reply(x, xcb_get_geometry(x, window), nullptr));
  const auto within = [](int value, int side) {
    return static_cast<std::int16_t>(std::clamp(value, 0, side - 1));
  };
  const auto place =
      size ? owned(xcb_translate_coordinates_reply(
                 x,
                 xcb_translate_coordinates(x, window, size->root, within(pointer.x, size->width),
                                           within(pointer.y, size->height)),
                 nullptr))
           : owned<xcb_translate_coordinates_reply_t>(nullptr);
  if (place)
    xcb_test_fake_input(x, XCB_MOTION_NOTIFY, 0, XCB_CURRENT_TIME, size->root, place->dst_x,
                        place->dst_y, 0);

  const bool presses = (pointer.buttons & ~buttons_) != 0;
  if (presses && !(place && focus(window))) pointer.buttons &= buttons_;
  for (int button = 0; button < kButtons; ++button) {
    const bool down = (pointer.buttons >> button & 1) != 0;
    if (down != ((buttons_ >> button & 1) != 0))
      fake(down ? XCB_BUTTON_PRESS : XCB_BUTTON_RELEASE, button + 1);
  }
  buttons_ = pointer.buttons;
}

void InputInjector::send(frame::Key key, std::uint32_t window) {
  // Caps Lock is not passed on, because a viewer's keysyms already have their case.
  if (key.keysym == kCapsLock) return;
  const std::optional<KeyPlace> place = placeOf(connection_.get(), key.keysym);
  if (!place || (key.down && !focus(window))) return;
  if (!key.down) {
    shifts_.erase(place->code);
    return fake(XCB_KEY_RELEASE, place->code);
  }
  if (key.keysym == kLeftShift || key.keysym == kRightShift) shifts_.insert(place->code);

  // The viewer's keyboard may need Shift where this one does not, and the other way round.
  const bool shifted = !shifts_.empty();
  std::set<std::uint8_t> flipped;
  if (place->shift == !shifted) {
    flipped = shifts_;
    if (const auto shift = shifted ? std::nullopt : placeOf(connection_.get(), kLeftShift))
      flipped.insert(shift->code);
  }
  for (const auto code : flipped) fake(shifted ? XCB_KEY_RELEASE : XCB_KEY_PRESS, code);
  fake(XCB_KEY_PRESS, place->code);
  for (const auto code : flipped) fake(shifted ? XCB_KEY_PRESS : XCB_KEY_RELEASE, code);
}

}  // namespace readback::cli
