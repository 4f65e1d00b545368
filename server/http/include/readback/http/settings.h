#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

namespace readback::http {

struct Limits {
  /// Of the request line and the headers. There is room for large pixel maps in the query.
  std::uint32_t headerBytes = 63 << 10;
  /// Only Drake's requests need a body. A small one is read so that any other can be answered.
  std::uint64_t bodyBytes = 64 << 10;
  /// Of one of Drake's, unless the limit for an upload is lower.
  std::uint64_t formBytes = std::uint64_t{1} << 30;
  /// For all of such a body to arrive. It may not pause for longer than `requestTime`.
  std::chrono::seconds formTime{600};
  /// Of one WebSocket message from a client.
  std::size_t messageBytes = 64 << 10;
  /// Waiting to be sent on one WebSocket.
  std::size_t queuedMessages = 1024;
  /// For a whole request to arrive, from the connection's start or the end of the last response.
  std::chrono::seconds requestTime{15};
  /// For a client to take any more of a response, or all of a WebSocket message.
  std::chrono::seconds writeTime{60};
  /// For a WebSocket's peer to say anything, if only in answer to a ping.
  std::chrono::seconds silenceTime{60};
  /// For a frame to come, beyond the render timeout.
  std::chrono::seconds frameTime{30};
  /// Of all EXRs under way, which wait in temporary files until they are complete.
  std::uint64_t spoolBytes = std::uint64_t{4} << 30;
};

struct Settings {
  /// HOST:PORT; empty for no HTTP.
  std::string address;
  /// Names that requests may call the server by, besides its own.
  std::vector<std::string> allowedHosts;
  /// Sites whose pages may read frames, such as "https://example.com".
  std::vector<std::string> allowedOrigins;
  Limits limits;
};

}  // namespace readback::http
