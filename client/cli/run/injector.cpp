#include "injector.h"

#include <xcb/xcb.h>
#include <xcb/xtest.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <cstring>

#include "readback/base/owned.h"

namespace readback::cli {
namespace {

constexpr int kButtons = 7;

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
  if (const auto size =
          owned<std::free>(xcb_get_geometry_reply(x, xcb_get_geometry(x, window), nullptr))) {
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
  while (owned<std::free>(xcb_poll_for_event(connection_.get()))) continue;
}

void InputInjector::fake(std::uint8_t type, std::uint8_t detail) {
  xcb_test_fake_input(connection_.get(), type, detail, XCB_CURRENT_TIME, XCB_NONE, 0, 0, 0);
}

/// XTest has no target: a press goes to whatever window is in front and has the focus.
bool InputInjector::focus(std::uint32_t window) {
  xcb_connection_t* x = connection_.get();
  const std::uint32_t above = XCB_STACK_MODE_ABOVE;
  xcb_configure_window(x, window, XCB_CONFIG_WINDOW_STACK_MODE, &above);
  return !owned<std::free>(xcb_request_check(
      x, xcb_set_input_focus_checked(x, XCB_INPUT_FOCUS_POINTER_ROOT, window, XCB_CURRENT_TIME)));
}

void InputInjector::send(frame::Pointer pointer, std::uint32_t window) {
  xcb_connection_t* x = connection_.get();
  const auto size =
      owned<std::free>(xcb_get_geometry_reply(x, xcb_get_geometry(x, window), nullptr));
  const auto within = [](int value, int side) {
    return static_cast<std::int16_t>(std::clamp(value, 0, side - 1));
  };
  const auto place =
      size ? owned<std::free>(xcb_translate_coordinates_reply(
                 x,
                 xcb_translate_coordinates(x, window, size->root, within(pointer.x, size->width),
                                           within(pointer.y, size->height)),
                 nullptr))
           : nullptr;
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
  if (!keyboard_) keyboard_ = std::make_unique<Keyboard>(connection_.get());
  if (!key.down || focus(window)) keyboard_->send(key);
}

}  // namespace readback::cli
