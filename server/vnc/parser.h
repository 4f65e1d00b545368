#pragma once

#include <optional>
#include <span>
#include <variant>

#include "messages.h"
#include "readback/base/result.h"
#include "readback/frame/input.h"
#include "readback/vnc/limits.h"

namespace readback::vnc {

struct UpdateRequest {
  Rect area;
  bool incremental = false;
};

struct ResizeRequest {};

using Message = std::variant<PixelFormat, Capabilities, UpdateRequest, ResizeRequest, frame::Key,
                             frame::Pointer>;

/// Cuts what a client sends into messages. It takes any bytes, in any pieces.
class Parser {
 public:
  explicit Parser(const Limits& limits = {}) : limits_(limits) {}

  Result<> feed(std::span<const std::byte> bytes);

  /// The next bytes as they are, if that many have come: a step of the handshake.
  std::optional<Bytes> take(std::size_t count);

  /// The next message, if all of it has come. Nothing can follow an error. Clipboard text is
  /// dropped as it arrives.
  Result<std::optional<Message>> next();

 private:
  std::span<const std::byte> unread() const { return std::span(buffer_).subspan(position_); }

  Limits limits_;
  Bytes buffer_;
  std::size_t position_ = 0;
  std::size_t toDrop_ = 0;
};

}  // namespace readback::vnc
