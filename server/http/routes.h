#pragma once

#include "readback/http/message.h"
#include "readback/http/server_state.h"

namespace readback::http {

/// Answers a request that is open to all.
Response routePublic(const ServerState& server, const Request& request);

/// Answers any other, once it has been admitted. On the loop.
void route(const ServerState& server, const Request& request, const access::Grant& grant,
           service::Owner& owner, const Respond& respond);

}  // namespace readback::http
