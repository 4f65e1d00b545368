#include "readback/http/listener.h"

#include <netdb.h>
#include <netinet/tcp.h>

#include <future>

#include "readback/proto/address.h"
#include "readback/service/log.h"

namespace readback::http {
namespace {

/// Before accepting again, when the process has no descriptor to spare.
constexpr std::chrono::milliseconds kRetryDelay{100};
/// What the kernel holds unsent. With more, a viewer on a slow link would see old frames.
constexpr int kUnsentBytes = 256 << 10;

void setOption(const frame::Descriptor& socket, int level, int name, int value) {
  ::setsockopt(socket.get(), level, name, &value, sizeof value);
}

int portOf(const frame::Descriptor& socket) {
  sockaddr_in6 name{};  // IPv4 keeps its port in the same place.
  socklen_t size = sizeof name;
  ::getsockname(socket.get(), reinterpret_cast<sockaddr*>(&name), &size);
  return ntohs(name.sin6_port);
}

}  // namespace

Result<Port> Port::open(const std::string& address) {
  proto::Address parsed = RB_TRY(proto::Address::parse(address));
  if (!parsed.socketPath.empty())
    return fail(ErrorCode::BadInput, "--http takes HOST:PORT, such as 127.0.0.1:8080");
  const auto refused = [&](const char* reason) {
    return fail(ErrorCode::Unavailable, "cannot listen on {}: {}; choose another with --http",
                address, reason);
  };

  std::string host = parsed.host == "localhost" ? "127.0.0.1" : parsed.host;
  if (host.starts_with('[')) host = host.substr(1, host.size() - 2);
  const addrinfo hints{.ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (const int error =
          ::getaddrinfo(host.c_str(), std::to_string(parsed.port).c_str(), &hints, &found)) {
    return refused(::gai_strerror(error));
  }
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owner(found, ::freeaddrinfo);

  frame::Descriptor socket(::socket(found->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0));
  if (socket) setOption(socket, SOL_SOCKET, SO_REUSEADDR, 1);
  if (!socket || ::bind(socket.get(), found->ai_addr, found->ai_addrlen) != 0 ||
      ::listen(socket.get(), SOMAXCONN) != 0) {
    return refused(std::strerror(errno));
  }
  parsed.port = portOf(socket);
  if (!parsed.isLocal())
    log::warn("anyone who can connect can see every surface", {{"address", parsed.text()}});
  return Port{std::move(socket), parsed.text()};
}

Result<std::unique_ptr<Listener>> Listener::start(service::Service& service,
                                                  const Settings& settings, Port port) {
  std::unique_ptr<Listener> listener(
      new Listener({service, settings.limits, RB_TRY(Gate::create(settings))}));
  listener->socket_.emplace(service.loop(), std::move(port.socket));
  listener->retry_.emplace(service.loop());
  service.post([self = listener.get()] { self->accept(); });
  return listener;
}

Listener::~Listener() {
  const auto done = std::make_shared<std::promise<void>>();
  const std::future<void> stopped = done->get_future();
  site_->service.post([this, done] {
    socket_.reset();
    retry_.reset();
    for (const auto& each : connections_) {
      if (const auto connection = each.lock()) connection->cut();
    }
    done->set_value();
  });
  stopped.wait();
}

void Listener::accept() {
  frame::Descriptor socket(::accept4(socket_->get(), nullptr, nullptr, SOCK_CLOEXEC));
  if (!socket && errno == EAGAIN) return socket_->whenReadable([this] { accept(); });
  retry_->after(socket ? std::chrono::milliseconds() : kRetryDelay, [this] { accept(); });
  if (socket) admit(std::move(socket));
}

void Listener::admit(frame::Descriptor socket) {
  std::erase_if(connections_, [](const auto& each) { return each.expired(); });
  // As many again are told that the server is busy. The rest are closed without a word.
  const std::size_t limit = site_->limits.connections;
  if (connections_.size() >= 2 * limit) return;
  setOption(socket, IPPROTO_TCP, TCP_NODELAY, 1);
  setOption(socket, IPPROTO_TCP, TCP_NOTSENT_LOWAT, kUnsentBytes);
  connections_.push_back(Connection::start(site_, std::move(socket), connections_.size() >= limit));
}

}  // namespace readback::http
