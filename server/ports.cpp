#include "ports.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>

namespace readback::server {
namespace {

Result<access::Port> openGuarded(const std::string& address, std::string_view flag,
                                 const access::Settings& settings) {
  const bool allowed = settings.controlled() || settings.insecure;
  access::Port port =
      RB_TRY(access::Port::open(address, flag, allowed ? "" : "--token-file or --tls-client-ca"));
  if (port.local) return port;
  if (!settings.controlled()) {
    log::warn("anyone who can connect can use this server", {{"address", port.address.text()}});
  } else if (settings.tlsCert.empty()) {
    log::warn("tokens and pixels cross the network unencrypted",
              {{"address", port.address.text()}, {"fix", "give --tls-cert and --tls-key"}});
  }
  return port;
}

}  // namespace

Result<Ports> Ports::open(const Options& options) {
  Ports ports;
  for (const std::string& address : options.listen)
    ports.grpc.push_back(RB_TRY(openGuarded(address, "--listen", options.access)));
  for (access::Port& port : ports.grpc) port.addIpv6();
  if (ports.grpc.empty()) return fail(ErrorCode::BadInput, "--listen needs an address");
  if (options.http.address.empty()) return ports;
  if (options.http.address.starts_with("unix:"))
    return fail(ErrorCode::BadInput, "--http takes HOST:PORT, such as 127.0.0.1:8080");
  ports.http = RB_TRY(openGuarded(options.http.address, "--http", options.access));

  const auto narrowness = [](const access::Port& port) {
    return std::pair(port.local, !port.address.socketPath.empty());
  };
  net::Address widest = std::ranges::min_element(ports.grpc, {}, narrowness)->address;
  std::string& path = widest.socketPath;
  if (!path.empty()) path = std::filesystem::absolute(path);
  if (!path.empty() && options.isPrivate) {
    // A private server's socket is unlinked once the client has connected, so it is reached through
    // /proc. Only this user's processes can follow that link.
    ports.privateSocket = Descriptor(::open(path.c_str(), O_PATH | O_CLOEXEC));
    path = fmt::format("/proc/{}/fd/{}", ::getpid(), ports.privateSocket.get());
  }
  ports.grpcForViewers = widest.text();
  return ports;
}

}  // namespace readback::server
