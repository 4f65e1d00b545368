#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "readback/base/descriptor.h"

// Messages over a SOCK_SEQPACKET unix socket, each with at most one descriptor. The socket may be
// blocking or not.

namespace readback::frame {

inline constexpr std::size_t kMaxPacketBytes = std::size_t{256} << 20;

struct Packet {
  std::vector<std::byte> bytes;
  Descriptor attached;
};

Result<std::pair<Descriptor, Descriptor>> packetSocketPair();

/// A non-blocking connection to the socket at `path`, if a process of this user listens there.
Result<Descriptor> connectPacketSocket(const std::string& path);

/// A non-blocking socket that listens at `path`, for this user alone.
Result<Descriptor> listenPacketSocket(const std::string& path);

/// Removes a socket that nobody listens on, as a killed server leaves it.
void removeIfAbandoned(const std::string& path);

/// Whether the other end of a unix socket is a process of this user.
bool peerIsOwner(int socket);

/// False if the socket has no room for it now.
Result<bool> sendPacket(int socket, std::span<const std::byte> bytes,
                        const Descriptor* attached = nullptr);

/// Empty if none is there yet. A peer that has closed its end is an error.
Result<std::optional<Packet>> receivePacket(int socket);

}  // namespace readback::frame
