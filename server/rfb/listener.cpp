#include "readback/rfb/listener.h"

#include <netdb.h>
#include <netinet/tcp.h>
#include <sys/un.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <fstream>
#include <future>
#include <list>

#include "readback/frame/packet.h"
#include "readback/proto/address.h"
#include "readback/rfb/connection.h"
#include "readback/service/log.h"
#include "readback/service/metrics.h"

namespace readback::rfb {
namespace {

using frame::Descriptor;
using frame::systemFailure;

/// After running out of descriptors.
constexpr std::chrono::milliseconds kAcceptPause{100};

struct Endpoint {
  sockaddr_storage storage{};
  socklen_t size = sizeof storage;

  sockaddr* get() { return reinterpret_cast<sockaddr*>(&storage); }

  proto::Address address() {
    std::array<char, NI_MAXHOST> host{};
    std::array<char, NI_MAXSERV> port{};
    if (storage.ss_family == AF_UNIX ||
        ::getnameinfo(get(), size, host.data(), host.size(), port.data(), port.size(),
                      NI_NUMERICHOST | NI_NUMERICSERV) != 0) {
      return {.host = "this machine"};
    }
    return {storage.ss_family == AF_INET6 ? fmt::format("[{}]", host.data()) : host.data(),
            std::stoi(port.data())};
  }
};

Result<Endpoint> resolve(const proto::Address& address) {
  Endpoint endpoint;
  if (!address.socketPath.empty()) {
    sockaddr_un local{.sun_family = AF_UNIX};
    std::ranges::copy(address.socketPath, local.sun_path);
    std::memcpy(endpoint.get(), &local, endpoint.size = sizeof local);
    return endpoint;
  }
  std::string host = address.host;
  if (host.starts_with('[')) host = host.substr(1, host.size() - 2);
  // Viewers try 127.0.0.1 for it, and not all of them ::1.
  const addrinfo hints{.ai_family = host == "localhost" ? AF_INET : AF_UNSPEC,
                       .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  const int status =
      ::getaddrinfo(host.c_str(), std::to_string(address.port).c_str(), &hints, &found);
  if (status != 0)
    return fail(ErrorCode::BadInput, "cannot find {:?} for VNC: {}", host, ::gai_strerror(status));
  std::memcpy(endpoint.get(), found->ai_addr, endpoint.size = found->ai_addrlen);
  ::freeaddrinfo(found);
  return endpoint;
}

void turnOn(const Descriptor& socket, int level, int option) {
  const int on = 1;
  ::setsockopt(socket.get(), level, option, &on, sizeof on);
}

Result<Descriptor> listenAt(Endpoint& endpoint, const proto::Address& address) {
  if (!address.socketPath.empty()) frame::removeIfAbandoned(address.socketPath);
  Descriptor socket(::socket(endpoint.storage.ss_family, SOCK_STREAM | SOCK_CLOEXEC, 0));
  if (socket) turnOn(socket, SOL_SOCKET, SO_REUSEADDR);
  if (!socket || ::bind(socket.get(), endpoint.get(), endpoint.size) != 0 ||
      ::listen(socket.get(), SOMAXCONN) != 0 ||
      ::getsockname(socket.get(), endpoint.get(), &endpoint.size) != 0) {
    return systemFailure(fmt::format("listen for VNC on {}", address.text()));
  }
  return socket;
}

Result<std::string> readPassword(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  std::string line(kPasswordBytes + 1, '\0');
  file.read(line.data(), std::ssize(line));
  if (!file.is_open() || file.bad()) {
    return fail(ErrorCode::BadInput, "cannot read the VNC password from {:?}: {}", path,
                std::strerror(errno));
  }
  line.resize(std::min<std::size_t>(file.gcount(), line.find_first_of("\r\n")));
  if (line.empty() || line.find('\0') != std::string::npos)
    return fail(ErrorCode::BadInput, "{:?} has no VNC password; put one on its first line", path);
  if (line.size() > kPasswordBytes)
    log::warn("VNC uses only the start of a password", {{"bytes", kPasswordBytes}});
  return line;
}

}  // namespace

class Listener::Acceptor : public std::enable_shared_from_this<Acceptor> {
 public:
  Acceptor(Site site, Descriptor socket)
      : site_(std::move(site)),
        socket_(site_.service.loop(), std::move(socket)),
        pause_(site_.service.loop()) {}

  void await() {
    socket_.whenReadable([this] { accept(); });
  }

 private:
  void accept() {
    Endpoint peer;
    Descriptor socket(::accept4(socket_.get(), peer.get(), &peer.size, SOCK_CLOEXEC));
    if (!socket) return pause_.after(kAcceptPause, [this] { await(); });
    await();
    const std::string host = peer.address().host;
    if (!makeRoom()) {
      metrics::refused(metrics::Refusal::Connections);
      return log::warn("VNC viewer refused",
                       {{"peer", host}, {"limit", site_.settings.limits.connections}});
    }
    turnOn(socket, IPPROTO_TCP, TCP_NODELAY);
    turnOn(socket, SOL_SOCKET, SO_KEEPALIVE);
    connections_.emplace_back(site_, std::move(socket), host, [this] { sweepSoon(); }).start();
  }

  /// Those who linger in the handshake cannot keep others out: the oldest gives way.
  bool makeRoom() {
    sweep();
    if (connections_.size() < site_.settings.limits.connections) return true;
    const auto oldest = std::ranges::find(connections_, false, &Connection::admitted);
    if (oldest == connections_.end()) return false;
    oldest->close({ErrorCode::Busy, "its handshake is unfinished, and another needs its place"});
    return true;
  }

  void sweep() { connections_.remove_if(std::not_fn(&Connection::open)); }

  void sweepSoon() {
    site_.service.post([weak = weak_from_this()] {
      if (const auto self = weak.lock()) self->sweep();
    });
  }

  Site site_;
  service::Watch socket_;
  service::Timer pause_;
  std::list<Connection> connections_;
};

Listener::Listener(service::Service& service) : service_(service) {}

Result<std::unique_ptr<Listener>> Listener::start(service::Service& service, Settings settings) {
  const proto::Address address = RB_TRY(proto::Address::parse(settings.address));
  const std::string password =
      settings.passwordFile.empty() ? "" : RB_TRY(readPassword(settings.passwordFile));
  const bool tcp = address.socketPath.empty();
  Endpoint endpoint = RB_TRY(resolve(address));
  if (password.empty() && tcp && !endpoint.address().isLocal()) {
    return fail(ErrorCode::BadInput,
                "other machines can reach {}, so VNC needs --vnc-password-file there; or listen on "
                "127.0.0.1 and tunnel it",
                address.text());
  }
  const auto socket = std::make_shared<Descriptor>(RB_TRY(listenAt(endpoint, address)));

  std::unique_ptr<Listener> listener(new Listener(service));
  listener->socketPath_ = address.socketPath;
  listener->url_ = tcp ? fmt::format("vnc://{}:{}", address.host, endpoint.address().port)
                       : "vnc+" + address.text();
  service.post([&acceptor = listener->acceptor_, socket,
                site = Site{service, std::move(settings), password}] {
    acceptor = std::make_shared<Acceptor>(site, std::move(*socket));
    acceptor->await();
  });
  return listener;
}

Listener::~Listener() {
  const auto closed = std::make_shared<std::promise<void>>();
  service_.post([this, closed] {
    acceptor_.reset();
    closed->set_value();
  });
  closed->get_future().wait();
  if (!socketPath_.empty()) ::unlink(socketPath_.c_str());
}

}  // namespace readback::rfb
