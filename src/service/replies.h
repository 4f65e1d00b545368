#pragma once

#include <optional>
#include <span>

#include "readback/frame/protocol.h"

// A worker may have been taken over, and a captured program is anybody's code, so nothing that they
// say is used before it has passed through here.

namespace readback::service {

/// Empty unless the bytes are a reply whose every value is possible. Its texts are cut to length
/// and lose their control characters.
std::optional<frame::Reply> believe(std::span<const std::byte> bytes);

/// Whether a worker could give this reply to that command.
bool answers(const frame::Reply& reply, const frame::Command& command);

}  // namespace readback::service
