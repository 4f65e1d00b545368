#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>

#include "readback/base/result.h"
#include "readback/frame/surface.h"

namespace readback::client {

class SharedMemoryReceiver;
class StreamingCall;
using frame::ReadHeader;

/// What a stream has received so far.
struct Traffic {
  /// Of gRPC messages, without the 14 or so that HTTP/2 and gRPC put around each.
  std::uint64_t messageBytes = 0;
  /// Read from shared memory.
  std::uint64_t sharedBytes = 0;
};

/// The reads that a server is sending: for each frame, each read of the request in turn. The server
/// converts them no faster than they are taken. Destroying the stream cancels the rest.
class PixelStream {
 public:
  using Sink = std::function<Result<>(std::span<const std::byte>)>;

  PixelStream(PixelStream&&) noexcept;
  PixelStream& operator=(PixelStream&&) noexcept;
  ~PixelStream();

  /// Moves on to the next read, past any bytes not taken. Empty at the end of the stream.
  Result<std::optional<ReadHeader>> next();

  /// Takes the current read's bytes as glReadPixels would write them: gaps stay as they were. Too
  /// small a destination is INVALID_OPERATION.
  Result<> receive(std::span<std::byte> destination);

  /// Takes the current read's bytes in order, piece by piece, with zeros in the gaps. Through
  /// shared memory, the pieces are the server's own, and nothing is copied.
  Result<> receive(const Sink& sink);

  Traffic traffic() const;

 private:
  friend class Surface;
  class State;
  /// Waits for the first message, by which time the server has fixed what the first frame holds.
  /// `lease` keeps the surface alive.
  static Result<PixelStream> open(std::unique_ptr<StreamingCall> call,
                                  std::shared_ptr<const void> lease,
                                  std::shared_ptr<SharedMemoryReceiver> link);
  explicit PixelStream(std::unique_ptr<State> state);

  std::unique_ptr<State> state_;
};

}  // namespace readback::client
