#include "readback/http/listener.h"

#include <netinet/in.h>
#include <netinet/tcp.h>

#include "readback/access/port.h"

namespace readback::http {
namespace {

/// What the kernel holds unsent. With more, a viewer on a slow link would see old frames.
constexpr int kUnsentBytes = 256 << 10;

}  // namespace

Listener::Listener(ServerState server, Descriptor socket)
    : server_(std::make_shared<const ServerState>(std::move(server))) {
  service::Loop& loop = server_->service.loop();
  loop.runAndWait(
      [&] { acceptor_.emplace(loop, std::move(socket), std::bind_front(&Listener::admit, this)); });
}

Listener::~Listener() {
  server_->service.loop().runAndWait([this] {
    acceptor_.reset();
    server_->connections->stop();
    for (const auto& each : connections_) {
      if (const auto connection = each.lock()) connection->cut();
    }
  });
}

void Listener::admit(Descriptor socket) {
  std::erase_if(connections_, [](const auto& each) { return each.expired(); });
  const bool hasPlace = server_->connections->add(socket);
  access::sendAtOnce(socket);
  access::setOption(socket, IPPROTO_TCP, TCP_NOTSENT_LOWAT, kUnsentBytes);
  connections_.push_back(Connection::start(server_, std::move(socket), !hasPlace));
}

}  // namespace readback::http
