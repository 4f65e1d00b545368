#include "readback/service/loop/packet_socket.h"

namespace readback::service {
namespace {
/// A peer that never stops sending must not keep the loop to itself.
constexpr int kMaxPacketsPerTurn = 256;
}  // namespace

std::shared_ptr<PacketSocket> PacketSocket::open(Loop& loop, Descriptor socket) {
  std::shared_ptr<PacketSocket> channel(new PacketSocket(loop, std::move(socket)));
  channel->awaitPackets();
  return channel;
}

void PacketSocket::listen(Received received, Task broken) {
  received_ = std::move(received);
  broken_ = std::move(broken);
}

void PacketSocket::send(std::vector<std::byte> bytes,
                        const std::shared_ptr<const frame::MemoryFile>& file) {
  send(std::move(bytes),
       std::shared_ptr<const Descriptor>(file, file ? &file->descriptor() : nullptr));
}

void PacketSocket::send(std::vector<std::byte> bytes, std::shared_ptr<const Descriptor> attached) {
  if (!socket_) return;
  unsent_.push_back({std::move(bytes), std::move(attached)});
  if (unsent_.size() == 1) flush();
}

void PacketSocket::flush() {
  for (; !unsent_.empty(); unsent_.pop_front()) {
    const auto& [bytes, attached] = unsent_.front();
    const auto taken = frame::sendPacket(socket_.get(), bytes, attached.get());
    if (!taken) {
      // `receive` then finds the end of the socket, after what the peer sent before it went.
      socket_.shutDown();
      return unsent_.clear();
    }
    if (!*taken) return socket_.whenWritable([self = shared_from_this()] { self->flush(); });
  }
}

void PacketSocket::awaitPackets() {
  socket_.whenReadable([self = shared_from_this()] {
    self->receive();
    if (self->socket_) self->awaitPackets();
  });
}

void PacketSocket::receive() {
  const auto self = shared_from_this();
  for (int n = 0; n < kMaxPacketsPerTurn && socket_; ++n) {
    auto packet = frame::receivePacket(socket_.get());
    if (!packet) {
      const Task broken = std::move(broken_);
      close();
      if (broken) broken();
    } else if (!*packet) {
      return;
    } else if (const Received received = received_) {  // a copy, since it may replace itself
      received(**packet);
    }
  }
}

void PacketSocket::close() {
  socket_.close();
  unsent_.clear();
  listen({}, {});
}

}  // namespace readback::service
