#pragma once

#include "readback/http/message.h"
#include "readback/http/settings.h"
#include "readback/service/service.h"

namespace readback::http {

/// Answers a request that has been admitted. On the loop.
void route(service::Service& service, const Limits& limits, const Request& request,
           const Respond& respond);

}  // namespace readback::http
