#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "keyboard.h"
#include "readback/base/result.h"
#include "readback/frame/input.h"

struct xcb_connection_t;

namespace readback::cli {

/// Sends the program's windows events: viewers' mice and keys through XTest, and requests to
/// redraw.
class InputInjector {
 public:
  /// `cookie` is an MIT-MAGIC-COOKIE-1, or empty for the user's own authority.
  InputInjector(std::string display, std::string cookie)
      : display_(std::move(display)), cookie_(std::move(cookie)) {}

  /// Without this, viewers' input is dropped, whatever the server sends.
  Result<> allowInput();

  void send(const frame::Input& input, std::uint32_t window);
  /// Tells the window that all of it has been uncovered.
  void expose(std::uint32_t window);

 private:
  struct Disconnect {
    void operator()(xcb_connection_t* connection) const;
  };

  /// Connects at the first call. False if there is no such display, or it has gone.
  bool connect();
  void flush();
  void send(frame::Pointer pointer, std::uint32_t window);
  void send(frame::Key key, std::uint32_t window);
  void fake(std::uint8_t type, std::uint8_t detail);
  bool focus(std::uint32_t window);

  std::string display_;
  std::string cookie_;
  std::unique_ptr<xcb_connection_t, Disconnect> connection_;
  bool allowed_ = false;
  std::uint8_t buttons_ = 0;
  std::unique_ptr<Keyboard> keyboard_;
};

}  // namespace readback::cli
