#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <vector>

#include "readback/frame/memory_file.h"
#include "readback/frame/packet_socket.h"
#include "readback/service/loop/loop.h"

namespace readback::service {

/// A packet socket to another process. It never blocks the loop, and lives until it is closed.
class PacketSocket : public std::enable_shared_from_this<PacketSocket> {
 public:
  using Received = std::function<void(frame::Packet&)>;

  static std::shared_ptr<PacketSocket> open(Loop& loop, Descriptor socket);

  /// Replaces the listeners. `broken` is told once, if the other end goes before `close`.
  void listen(Received received, Task broken);

  void send(std::vector<std::byte> bytes,
            const std::shared_ptr<const frame::MemoryFile>& file = {});
  void send(std::vector<std::byte> bytes, std::shared_ptr<const Descriptor> attached);
  /// The packets that the socket has had no room for yet.
  std::size_t backlog() const { return unsent_.size(); }

  /// Hands over what has arrived, without waiting for the loop to notice it.
  void receive();
  void close();

 private:
  struct Unsent {
    std::vector<std::byte> bytes;
    std::shared_ptr<const Descriptor> attached;
  };

  PacketSocket(Loop& loop, Descriptor socket) : socket_(loop, std::move(socket)) {}
  void flush();
  void awaitPackets();

  AsyncSocket socket_;
  std::deque<Unsent> unsent_;
  Received received_;
  Task broken_;
};

}  // namespace readback::service
