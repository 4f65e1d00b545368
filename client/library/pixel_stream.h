#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>

#include "readback/pixel/footprint.h"
#include "readback/pixel/image.h"
#include "readback/pixel/result.h"

namespace readback::client {

/// What precedes the bytes of a read.
struct ReadHeader {
  std::int64_t frame = 0;
  /// Frames that a latest-frame stream left out just before this one.
  std::int64_t skipped = 0;
  /// Which of the request's reads this is.
  std::uint32_t index = 0;
  /// The width and height of the packed image.
  pixel::Size size;
  pixel::Footprint footprint;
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

  /// Takes the current read's bytes in order, piece by piece, with zeros in the gaps.
  Result<> receive(const Sink& sink);

 private:
  friend class Surface;
  class State;
  explicit PixelStream(std::unique_ptr<State> state);

  std::unique_ptr<State> state_;
};

}  // namespace readback::client
