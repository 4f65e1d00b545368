#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "readback/pixel/image.h"
#include "tests/support/process.h"

struct _rfbClient;

namespace readback::testing {

/// The port of a readbackd that was started with --vnc.
int vncPortOf(Server& server);

/// Waits until an X server that was started with `-displayfd 1` is ready, and gives its name.
std::string displayOf(Process& server);

struct VncOptions {
  std::string encodings = "tight";
  std::optional<int> quality;
  int compression = 2;
  std::string password;
  bool resizable = true;
  std::uint8_t bits = 32;
  std::uint8_t depth = 24;
  bool bigEndian = false;
  std::array<std::uint16_t, 3> max{255, 255, 255};
  std::array<std::uint8_t, 3> shift{0, 8, 16};
};

/// LibVNCClient on loopback. It asks for the next update as soon as it has one.
class VncClient {
 public:
  /// Throws if it is refused.
  explicit VncClient(int port, VncOptions options = {});

  /// Handles a message, if one comes in time. Throws if the connection fails.
  bool pump(int milliseconds);
  /// Handles messages until `condition` holds. False if it still does not after a generous wait.
  bool until(const std::function<bool()>& condition);

  pixel::Size size() const;
  std::string title() const;
  /// Each pixel's bits for red, green and blue, the top row first.
  std::vector<std::uint32_t> pixels() const;
  /// The updates that had pixels in them, and the pixels of all of those.
  std::int64_t frames() const { return frames_; }
  std::int64_t painted() const { return painted_; }
  /// As the kernel counts them.
  std::uint64_t bytesReceived() const;

  void point(int x, int y, int buttons);
  void key(std::uint32_t keysym, bool down);
  void press(std::uint32_t keysym);

 private:
  static VncClient& of(_rfbClient* client);

  VncOptions options_;
  std::vector<std::uint8_t> framebuffer_;
  std::shared_ptr<_rfbClient> client_;
  std::int64_t frames_ = 0;
  std::int64_t painted_ = 0;
  std::int64_t paintedBefore_ = 0;
};

}  // namespace readback::testing
