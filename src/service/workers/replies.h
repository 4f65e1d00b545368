#pragma once

#include <optional>
#include <span>

#include "readback/frame/protocol.h"

// A worker may be compromised, and a captured program is arbitrary code, so every reply is
// validated here before it is used.

namespace readback::service {

/// Empty unless the bytes are a reply whose every value is possible. Its texts are cut to length
/// and lose their control characters.
std::optional<frame::Reply> validateReply(std::span<const std::byte> bytes);

/// Whether a worker could give this reply to that command.
bool isReplyTo(const frame::Reply& reply, const frame::Command& command);

}  // namespace readback::service
