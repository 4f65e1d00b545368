#pragma once

#include <memory>
#include <string>

#include "readback/access/policy.h"
#include "readback/http/websocket.h"
#include "readback/service/owner.h"

namespace readback::http::viewer {

/// Serves a live view of a surface, which may not exist, until the socket closes. On the loop.
void startSession(service::Owner& owner, const std::string& surface, access::Role role,
                  std::shared_ptr<WebSocket> socket);

}  // namespace readback::http::viewer
