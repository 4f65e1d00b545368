#include "readback/vnc/listener.h"

#include <algorithm>
#include <cstring>
#include <fstream>
#include <list>

#include "connection.h"
#include "readback/access/port.h"
#include "readback/service/log.h"
#include "readback/service/loop/acceptor.h"
#include "readback/service/metrics.h"

namespace readback::vnc {
namespace {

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

class Listener::Connections : public std::enable_shared_from_this<Connections> {
 public:
  Connections(ServerState server, Descriptor socket)
      : server_(std::move(server)),
        acceptor_(server_.owner.loop(), std::move(socket),
                  std::bind_front(&Connections::admit, this)) {}

 private:
  void admit(Descriptor socket) {
    const std::string host = access::peerOf(socket).host;
    if (!makeRoom()) {
      metrics::refused(metrics::Refusal::Connections);
      return log::warn("VNC viewer refused",
                       {{"peer", host}, {"limit", server_.settings.limits.connections}});
    }
    access::sendAtOnce(socket);
    access::setOption(socket, SOL_SOCKET, SO_KEEPALIVE);
    connections_.emplace_back(server_, std::move(socket), host, [this] { sweepSoon(); }).start();
  }

  /// When the server is full, the oldest connection that is still in its handshake is closed.
  bool makeRoom() {
    sweep();
    if (connections_.size() < server_.settings.limits.connections) return true;
    const auto oldest = std::ranges::find(connections_, false, &Connection::admitted);
    if (oldest == connections_.end()) return false;
    oldest->close({ErrorCode::Busy, "its handshake is unfinished, and another needs its place"});
    return true;
  }

  void sweep() { connections_.remove_if(std::not_fn(&Connection::open)); }

  void sweepSoon() {
    server_.owner.post([weak = weak_from_this()] {
      if (const auto self = weak.lock()) self->sweep();
    });
  }

  ServerState server_;
  service::Acceptor acceptor_;
  std::list<Connection> connections_;
};

Listener::Listener(service::Service& service) : service_(service) {}

Result<std::unique_ptr<Listener>> Listener::start(service::Service& service, Settings settings,
                                                  const access::Settings& access) {
  const std::string password =
      settings.passwordFile.empty() ? "" : RB_TRY(readPassword(settings.passwordFile));
  if (password.empty() && access.controlled()) {
    return fail(ErrorCode::BadInput,
                "VNC knows neither tokens nor certificates, so with those --vnc needs "
                "--vnc-password-file");
  }
  settings.steers = settings.steers.value_or(!access.controlled());
  const bool allowed = !password.empty() || access.insecure;
  access::Port port =
      RB_TRY(access::Port::open(settings.address, "--vnc", allowed ? "" : "--vnc-password-file"));
  if (!port.local) log::warn("VNC is not encrypted", {{"address", port.address.text()}});

  service::Owner& owner = *RB_TRY(service.owner(settings.owner));
  std::unique_ptr<Listener> listener(new Listener(service));
  listener->socketFile_ = port.file;
  listener->url_ = (port.address.socketPath.empty() ? "vnc://" : "vnc+") + port.address.text();
  service.loop().runAndWait([&] {
    listener->connections_ = std::make_shared<Connections>(
        ServerState{owner, std::move(settings), password}, std::move(port.socket));
  });
  return listener;
}

Listener::~Listener() {
  service_.loop().runAndWait([this] { connections_.reset(); });
}

}  // namespace readback::vnc
