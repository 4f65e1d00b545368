#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "readback/base/result.h"
#include "readback/frame/surface.h"

namespace readback::client {

class Connection;

/// A pixel pack buffer on the server, which `Surface::readPixels` reads into without waiting. It is
/// deleted with this object, and keeps its surface alive until then.
class PackBuffer {
 public:
  PackBuffer(PackBuffer&&) noexcept = default;
  PackBuffer& operator=(PackBuffer&& other) noexcept;
  ~PackBuffer();

  std::int64_t size() const { return size_; }

  /// Waits on the fence of the reads so far; a timeout of zero polls it. Gives the last read's
  /// header, or nothing if the time ran out first.
  Result<std::optional<frame::ReadHeader>> wait(std::chrono::duration<double> timeout) const;

  /// glMapBufferRange for reading: waits for the fence, and fetches the range. The bytes are valid
  /// until `unmap`, and until then a read into the buffer is INVALID_OPERATION.
  Result<std::span<const std::byte>> map(std::int64_t offset, std::int64_t length);
  Result<std::span<const std::byte>> map() { return map(0, size_); }
  Result<> unmap();

 private:
  friend class Surface;
  PackBuffer(std::shared_ptr<const Connection> connection, std::shared_ptr<const void> lease,
             std::string surface, std::uint64_t id, std::int64_t size);

  /// A request that names this buffer.
  template <class Request>
  Request request() const {
    Request message;
    message.mutable_buffer()->set_surface(surface_);
    message.mutable_buffer()->set_id(id_);
    return message;
  }

  std::shared_ptr<const Connection> connection_;
  std::shared_ptr<const void> lease_;
  std::string surface_;
  std::uint64_t id_;
  std::int64_t size_;
  std::vector<std::byte> range_;
};

}  // namespace readback::client
