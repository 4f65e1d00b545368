#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "readback/frame/descriptor.h"
#include "readback/proto/address.h"
#include "readback/service/loop.h"

// What the listeners of all protocols do with sockets.

namespace readback::access {

/// A stream socket that listens.
struct Port {
  /// `flag` is the setting that gave the address. Unless `lacking` is empty, an address that other
  /// machines can reach is refused, as needing that.
  static Result<Port> open(const std::string& address, std::string_view flag,
                           std::string_view lacking);

  /// Listens on IPv6 as well, if the address is 0.0.0.0 or localhost and the machine has IPv6.
  void addIpv6();

  frame::Descriptor socket;
  frame::Descriptor ipv6;
  /// With the port that was picked.
  proto::Address address;
  /// Whether only this machine can reach what the address resolved to.
  bool local = true;
  /// Removes a unix socket's file when it goes.
  std::shared_ptr<const void> file;
};

/// The address at the other end, without its port. IPv6 has brackets.
std::string peerOf(const frame::Descriptor& socket);

/// An option that the kind of socket lacks is ignored.
void setOption(const frame::Descriptor& socket, int level, int name, int value = 1);

/// For listeners, which live on the loop but are made and destroyed off it.
void runAndWait(service::Loop& loop, const service::Task& task);

}  // namespace readback::access
