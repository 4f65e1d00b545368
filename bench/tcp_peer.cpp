#include "tcp_peer.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <stdexcept>
#include <vector>

namespace readback::bench {
namespace {

void require(bool good) {
  if (!good) throw std::runtime_error("the raw TCP baseline failed");
}

/// As readbackd sets up a loopback connection.
void sendAtOnce(const Descriptor& socket) {
  const int on = 1;
  require(::setsockopt(socket.get(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on) == 0);
  require(::setsockopt(socket.get(), IPPROTO_TCP, TCP_CONGESTION, "reno", 4) == 0);
}

[[noreturn]] void serve(int socket, std::size_t maxBytes) {
  const std::vector<std::byte> frame(maxBytes, std::byte{0x5A});
  std::size_t size = 0;
  while (::recv(socket, &size, sizeof size, MSG_WAITALL) == sizeof size &&
         ::send(socket, frame.data(), size, 0) >= 0) {
  }
  ::_exit(0);
}

}  // namespace

TcpPeer::TcpPeer(std::size_t maxBytes) : socket_(::socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)) {
  const Descriptor listener(::socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0));
  sockaddr_in address{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
  auto* generic = reinterpret_cast<sockaddr*>(&address);
  socklen_t size = sizeof address;
  require(::bind(listener.get(), generic, size) == 0 && ::listen(listener.get(), 1) == 0 &&
          ::getsockname(listener.get(), generic, &size) == 0 &&
          ::connect(socket_.get(), generic, size) == 0);
  const Descriptor accepted(::accept(listener.get(), nullptr, nullptr));
  sendAtOnce(socket_);
  sendAtOnce(accepted);

  process_ = ::fork();
  require(process_ >= 0);
  if (process_ > 0) return;
  socket_ = {};
  serve(accepted.get(), maxBytes);
}

TcpPeer::~TcpPeer() {
  ::kill(process_, SIGKILL);
  ::waitpid(process_, nullptr, 0);
}

void TcpPeer::fetch(std::span<std::byte> destination) const {
  const std::size_t size = destination.size();
  require(::send(socket_.get(), &size, sizeof size, 0) == sizeof size &&
          ::recv(socket_.get(), destination.data(), size, MSG_WAITALL) == std::ssize(destination));
}

}  // namespace readback::bench
