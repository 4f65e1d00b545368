#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>

namespace readback::vnc {

struct Limits {
  using Seconds = std::chrono::duration<double>;

  std::size_t connections = 256;
  /// For each step of the handshake. At the password, someone may be typing.
  Seconds handshake{10};
  Seconds password{120};
  /// For a viewer that takes none of the bytes that wait for it.
  Seconds stall{30};
  /// After a wrong password, its host waits for the next verdict, twice as long each time.
  Seconds firstPenalty{0.25};
  Seconds lastPenalty{16};
  /// Hosts beyond these share one penalty.
  std::size_t penalizedHosts = 4096;
  std::size_t encodings = 1024;
  std::uint32_t cutTextBytes = 16 << 20;
  /// Of what a client sends before its turn.
  std::size_t unreadBytes = 64 << 10;
  std::int32_t side = 16384;
};

}  // namespace readback::vnc
