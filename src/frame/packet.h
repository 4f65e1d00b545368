#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "readback/frame/descriptor.h"

// Messages over a SOCK_SEQPACKET unix socket, each with at most one descriptor. The socket may be
// blocking or not.

namespace readback::frame {

inline constexpr std::size_t kMaxPacketBytes = std::size_t{256} << 20;

struct Packet {
  std::vector<std::byte> bytes;
  Descriptor attached;
};

Result<std::pair<Descriptor, Descriptor>> packetSocketPair();

/// False if the socket has no room for it now.
Result<bool> sendPacket(int socket, std::span<const std::byte> bytes,
                        const Descriptor* attached = nullptr);

/// Empty if none is there yet. A peer that has closed its end is an error.
Result<std::optional<Packet>> receivePacket(int socket);

}  // namespace readback::frame
