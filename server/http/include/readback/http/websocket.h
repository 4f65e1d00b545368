#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <string_view>
#include <vector>

#include "readback/service/loop/loop.h"

namespace readback::http {

/// An open WebSocket. It is used on the service's loop, and calls back there, never from within one
/// of these calls. It pings its peer, and closes when the peer breaks one of the `Limits`.
class WebSocket {
 public:
  using Piece = std::shared_ptr<const std::vector<std::byte>>;

  virtual ~WebSocket() = default;

  /// Queues one message: the pieces, joined. `sent` may be empty. It runs when the kernel has taken
  /// the message, and is dropped if the connection closes first.
  virtual void send(std::vector<Piece> pieces, bool text, service::Task sent) = 0;

  /// Closes after what is queued. The peer gets as much of `reason` as fits in 123 bytes.
  virtual void close(std::string_view reason) = 0;

  /// Call this once. The socket keeps the callbacks, and so whatever they own, until the connection
  /// has closed for any reason; it then calls `onClosed` and drops them.
  virtual void listen(std::function<void(std::string_view)> onMessage, service::Task onClosed) = 0;
};

}  // namespace readback::http
