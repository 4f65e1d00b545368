#include "readback/access/port.h"

#include <netdb.h>
#include <netinet/tcp.h>
#include <sys/un.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <filesystem>

#include "readback/frame/packet_socket.h"

namespace readback::access {
namespace {

struct Endpoint {
  sockaddr_storage storage{};
  socklen_t size = sizeof storage;

  sockaddr* get() { return reinterpret_cast<sockaddr*>(&storage); }

  /// In numbers. A unix socket's is "localhost".
  net::Address address() {
    std::array<char, NI_MAXHOST> host{};
    std::array<char, NI_MAXSERV> port{};
    if (storage.ss_family == AF_UNIX) return {.host = "localhost"};
    if (::getnameinfo(get(), size, host.data(), host.size(), port.data(), port.size(),
                      NI_NUMERICHOST | NI_NUMERICSERV) != 0) {
      return {.host = "unknown"};
    }
    return {storage.ss_family == AF_INET6 ? fmt::format("[{}]", host.data()) : host.data(),
            std::stoi(port.data())};
  }
};

Result<Endpoint> resolve(const net::Address& address) {
  Endpoint endpoint;
  if (!address.socketPath.empty()) {
    sockaddr_un local{.sun_family = AF_UNIX};
    std::ranges::copy(address.socketPath, local.sun_path);
    std::memcpy(endpoint.get(), &local, endpoint.size = sizeof local);
    return endpoint;
  }
  // Clients try 127.0.0.1 for it, and not all of them ::1.
  std::string host = address.host == "localhost" ? "127.0.0.1" : address.host;
  if (host.starts_with('[')) host = host.substr(1, host.size() - 2);
  const addrinfo hints{.ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  const int status =
      ::getaddrinfo(host.c_str(), std::to_string(address.port).c_str(), &hints, &found);
  if (status != 0) return fail(ErrorCode::Unavailable, "{}", ::gai_strerror(status));
  std::memcpy(endpoint.get(), found->ai_addr, endpoint.size = found->ai_addrlen);
  ::freeaddrinfo(found);
  return endpoint;
}

}  // namespace

Result<Port> Port::open(const std::string& address, std::string_view flag,
                        std::string_view missingGuard) {
  Port port{.address = RB_TRY(net::Address::parse(address))};
  const auto refused = [&](std::string_view reason) {
    return fail(ErrorCode::Unavailable, "cannot listen on {}: {}; choose another with {}", address,
                reason, flag);
  };
  Result<Endpoint> endpoint = resolve(port.address);
  if (!endpoint) return refused(endpoint.error().message);
  port.local = endpoint->address().isLocal();
  if (!port.local && !missingGuard.empty()) {
    return fail(ErrorCode::BadInput,
                "other machines can reach {}, so {} needs {} there; or listen on 127.0.0.1, or let "
                "anyone in with --insecure",
                address, flag, missingGuard);
  }

  const std::string& path = port.address.socketPath;
  if (!path.empty()) frame::removeIfAbandoned(path);
  port.socket = Descriptor(::socket(endpoint->storage.ss_family, SOCK_STREAM | SOCK_CLOEXEC, 0));
  if (!port.socket) return refused(std::strerror(errno));
  setOption(port.socket, SOL_SOCKET, SO_REUSEADDR);
  setOption(port.socket, IPPROTO_IPV6, IPV6_V6ONLY, 0);
  const int socket = port.socket.get();
  if (::bind(socket, endpoint->get(), endpoint->size) != 0 || ::listen(socket, SOMAXCONN) != 0 ||
      ::getsockname(socket, endpoint->get(), &endpoint->size) != 0) {
    const int cause = errno;
    std::error_code ignored;
    const bool served = cause == EADDRINUSE && std::filesystem::is_socket(path, ignored);
    return refused(served ? "a server is listening there already" : std::strerror(cause));
  }
  port.address.port = endpoint->address().port;
  if (!path.empty()) port.file = {nullptr, [path](const void*) { ::unlink(path.c_str()); }};
  return port;
}

void Port::addIpv6() {
  if (address.host != "0.0.0.0" && address.host != "localhost") return;
  Result<Endpoint> endpoint = resolve({local ? "[::1]" : "[::]", address.port});
  Descriptor twin(::socket(AF_INET6, SOCK_STREAM | SOCK_CLOEXEC, 0));
  setOption(twin, SOL_SOCKET, SO_REUSEADDR);
  setOption(twin, IPPROTO_IPV6, IPV6_V6ONLY);
  if (endpoint && ::bind(twin.get(), endpoint->get(), endpoint->size) == 0 &&
      ::listen(twin.get(), SOMAXCONN) == 0) {
    ipv6 = std::move(twin);
  }
}

std::string plainHost(std::string host) {
  constexpr std::string_view kMapped = "[::ffff:";
  if (const std::size_t zone = host.find('%'); zone != host.npos) host = host.substr(0, zone) + ']';
  if (!host.starts_with(kMapped) || host.find('.') == host.npos) return host;
  return host.substr(kMapped.size(), host.size() - kMapped.size() - 1);
}

net::Address peerOf(const Descriptor& socket) {
  Endpoint peer;
  ::getpeername(socket.get(), peer.get(), &peer.size);
  const net::Address address = peer.address();
  return {plainHost(address.host), address.port};
}

void setOption(const Descriptor& socket, int level, int name, int value) {
  ::setsockopt(socket.get(), level, name, &value, sizeof value);
}

void sendAtOnce(const Descriptor& socket) {
  setOption(socket, IPPROTO_TCP, TCP_NODELAY);
  // Loopback has no queue to protect, and BBR's pacing makes a read a third slower there. Every
  // kernel has Reno, and lets anyone choose it.
  constexpr std::string_view kUnpaced = "reno";
  if (peerOf(socket).isLocal())
    ::setsockopt(socket.get(), IPPROTO_TCP, TCP_CONGESTION, kUnpaced.data(), kUnpaced.size());
}

}  // namespace readback::access
