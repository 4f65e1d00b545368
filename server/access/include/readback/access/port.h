#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "readback/base/descriptor.h"
#include "readback/net/address.h"

// What the listeners of all protocols do with sockets.

namespace readback::access {

/// A stream socket that listens.
struct Port {
  /// `flag` is the setting that gave the address. Unless `missingGuard` is empty, an address that
  /// other machines can reach is refused, as needing that.
  static Result<Port> open(const std::string& address, std::string_view flag,
                           std::string_view missingGuard);

  /// Listens on IPv6 as well, if the address is 0.0.0.0 or localhost and the machine has IPv6.
  void addIpv6();

  Descriptor socket;
  Descriptor ipv6;
  /// With the port that was picked.
  net::Address address;
  /// Whether only this machine can reach what the address resolved to.
  bool local = true;
  /// Removes a unix socket's file when it goes.
  std::shared_ptr<const void> file;
};

/// The address at the other end, in numbers. A unix socket's is "localhost", with port 0.
net::Address peerOf(const Descriptor& socket);

/// One form for each host: IPv4 even if it came through an IPv6 socket, and without a zone.
std::string plainHost(std::string host);

/// An option that the kind of socket lacks is ignored.
void setOption(const Descriptor& socket, int level, int name, int value = 1);

/// Keeps TCP from holding back what is written to an accepted connection.
void sendAtOnce(const Descriptor& socket);

}  // namespace readback::access
