#include "server_socket.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/socket.h>

namespace readback::capture {
namespace {
/// A server that is this many messages behind is given up.
constexpr std::size_t kMaxUnsent = 4096;
}  // namespace

ServerSocket::ServerSocket(Descriptor socket) : socket_(std::move(socket)) {
  ::fcntl(socket_.get(), F_SETFL, O_NONBLOCK);
}

void ServerSocket::send(std::vector<std::byte> message, Descriptor attached) {
  if (!open_) return;
  {
    const std::lock_guard lock(mutex_);
    unsent_.push_back({std::move(message), std::move(attached)});
  }
  flush();
}

bool ServerSocket::flush() {
  const std::lock_guard lock(mutex_);
  for (; !unsent_.empty(); unsent_.pop_front()) {
    const auto& [bytes, attached] = unsent_.front();
    const Result<bool> sent =
        frame::sendPacket(socket_.get(), bytes, attached ? &attached : nullptr);
    if (!sent || unsent_.size() > kMaxUnsent) close();
    if (!sent || !*sent) return false;
  }
  return true;
}

std::optional<ServerSocket::Received> ServerSocket::receive() {
  if (!open_) return std::nullopt;
  flush();
  auto packet = frame::receivePacket(socket_.get());
  if (packet && !*packet) return std::nullopt;
  if (packet) {
    auto command = frame::decodeCommand((*packet)->bytes);
    if (command) return Received{std::move(*command), std::move((*packet)->attached)};
  }
  close();
  return std::nullopt;
}

void ServerSocket::wait(std::optional<std::chrono::milliseconds> limit) {
  if (!open_) return;
  pollfd socket{.fd = socket_.get(), .events = POLLIN};
  if (!flush()) socket.events |= POLLOUT;
  ::poll(&socket, 1, limit ? static_cast<int>(limit->count()) : -1);
}

// The descriptor stays, as another thread may be waiting on it.
void ServerSocket::close() {
  if (open_.exchange(false)) ::shutdown(socket_.get(), SHUT_RDWR);
}

void ServerSocket::detachInChild() {
  open_ = false;
  socket_ = {};
}

}  // namespace readback::capture
