#pragma once

#include "readback/http/message.h"
#include "readback/http/server_state.h"

namespace readback::http {

/// Answers a request that has been admitted. On the loop.
void route(const ServerState& server, const Request& request, access::Role role,
           const Respond& respond);

}  // namespace readback::http
