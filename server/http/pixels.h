#pragma once

#include <string>

#include "query.h"
#include "readback/http/message.h"
#include "readback/http/settings.h"
#include "readback/service/owner.h"

namespace readback::http {

inline constexpr const char* kWarningHeader = "Readback-Warning";

/// Answers with one read of a surface. On the loop.
void servePixels(service::Owner& owner, const Limits& limits, const std::string& surface,
                 Query query, std::function<bool()> abandoned, Respond respond);

}  // namespace readback::http
