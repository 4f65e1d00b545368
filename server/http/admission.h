#pragma once

#include <optional>
#include <string>

#include "readback/access/policy.h"
#include "readback/http/message.h"
#include "readback/http/server_state.h"

// The policy, as HTTP applies it.

namespace readback::http {

/// What the server answers to a WebSocket that offers it.
inline constexpr std::string_view kSubprotocol = "readback";

/// Whether the request offers that.
bool offersSubprotocol(const Request& request);

/// These are answered whoever asks, and however busy the server is.
bool isHealthCheck(const Request& request);

/// The least role that may make it, unless it is open to all.
access::Role roleFor(const Request& request);

/// The token is from the Authorization header. A browser's WebSocket cannot have one, so it offers
/// the subprotocol "bearer.TOKEN", percent-encoded. Drake can only put a password into its URL.
access::Caller callerOf(const Request& request);

/// Every request passes here before it is routed. Gives what its sender may do, which is empty for
/// what is open to all, or else the refusal.
tl::expected<std::optional<access::Grant>, Response> admit(const ServerState& server,
                                                           const Request& request);

}  // namespace readback::http
