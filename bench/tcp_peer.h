#pragma once

#include <sys/types.h>

#include <cstddef>
#include <span>

#include "readback/base/descriptor.h"

namespace readback::bench {

/// The least that any server could do: another process that answers a request with that many bytes
/// of its memory over loopback TCP.
class TcpPeer {
 public:
  explicit TcpPeer(std::size_t maxBytes);
  TcpPeer(const TcpPeer&) = delete;
  TcpPeer& operator=(const TcpPeer&) = delete;
  ~TcpPeer();

  void fetch(std::span<std::byte> destination) const;

 private:
  Descriptor socket_;
  pid_t process_ = -1;
};

}  // namespace readback::bench
