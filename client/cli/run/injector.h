#pragma once

#include <cstdint>
#include <memory>
#include <set>
#include <string>

#include "readback/base/result.h"
#include "readback/frame/input.h"

struct xcb_connection_t;

namespace readback::cli {

/// Passes viewers' mice and keys to the program's windows, through XTest.
class InputInjector {
 public:
  /// `cookie` is an MIT-MAGIC-COOKIE-1, or empty for the user's own authority.
  static Result<InputInjector> connect(const std::string& display, std::string cookie);

  void send(const frame::Input& input, std::uint32_t window);

 private:
  struct Disconnect {
    void operator()(xcb_connection_t* connection) const;
  };

  InputInjector() = default;
  void send(frame::Pointer pointer, std::uint32_t window);
  void send(frame::Key key, std::uint32_t window);
  void fake(std::uint8_t type, std::uint8_t detail);
  bool focus(std::uint32_t window);

  std::unique_ptr<xcb_connection_t, Disconnect> connection_;
  std::uint8_t buttons_ = 0;
  /// The codes of the Shift keys that viewers hold.
  std::set<std::uint8_t> shifts_;
};

}  // namespace readback::cli
