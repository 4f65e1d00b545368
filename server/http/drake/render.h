#pragma once

#include "readback/http/message.h"
#include "readback/http/settings.h"
#include "readback/service/owner.h"

// The server's side of Drake's glTF render client API.

namespace readback::http::drake {

/// Whether it is for this endpoint, with whatever method.
inline bool isRender(const Request& request) { return request.path == "/render"; }

/// The request has been admitted, and has its body.
void render(service::Owner& owner, const Limits& limits, const Request& request,
            const Respond& respond);

}  // namespace readback::http::drake
