#pragma once

#include <atomic>
#include <chrono>
#include <deque>
#include <mutex>
#include <optional>
#include <vector>

#include "readback/base/descriptor.h"
#include "readback/frame/capture.h"
#include "readback/frame/packet_socket.h"

namespace readback::capture {

/// A window's connection to the server. Any failure closes it, and from then on it does nothing.
/// One thread at a time receives; any may send or close.
class ServerSocket {
 public:
  struct Received {
    frame::Command command;
    Descriptor attached;
  };

  explicit ServerSocket(Descriptor socket);

  bool open() const { return open_; }

  /// Never waits: what the socket has no room for is sent later.
  void send(std::vector<std::byte> message, Descriptor attached = {});

  /// Never waits.
  std::optional<Received> receive();

  /// Returns when there may be something to receive, and at the latest after `limit`.
  void wait(std::optional<std::chrono::milliseconds> limit = {});

  void close();

  /// In the child of a fork: leaves the connection to the parent.
  void detachInChild();

 private:
  /// Whether all has been sent.
  bool flush();

  Descriptor socket_;
  std::atomic<bool> open_ = true;
  std::mutex mutex_;
  std::deque<frame::Packet> unsent_;
};

}  // namespace readback::capture
