#include "admission.h"

#include <algorithm>
#include <sstream>

#include "readback/base/url.h"
#include "viewer/page.h"

namespace readback::http {
namespace {

std::vector<std::string> subprotocolsOf(const Request& request) {
  std::string list = request.header("sec-websocket-protocol");
  std::ranges::replace(list, ',', ' ');
  std::istringstream words(list);
  std::vector<std::string> names;
  for (std::string name; words >> name;) names.push_back(name);
  return names;
}

/// The paths that need no token, because a browser loads them first. None reveals anything about a
/// surface.
bool isPublic(const Request& request) {
  return isPreflight(request) || request.path == "/v1/readback.js" ||
         viewer::pageFile(request.path);
}

tl::unexpected<Response> refuse(const Error& error, Status status, const Headers& advice = {}) {
  return tl::unexpected(errorResponse(error, status, advice));
}

}  // namespace

bool offersSubprotocol(const Request& request) {
  return std::ranges::count(subprotocolsOf(request), kSubprotocol) > 0;
}

bool isHealthCheck(const Request& request) {
  return request.path == "/healthz" || request.path == "/readyz";
}

std::string tokenOf(const Request& request) {
  constexpr std::string_view kPrefix = "bearer.";
  for (const std::string& name : subprotocolsOf(request)) {
    if (name.starts_with(kPrefix)) return percentDecoded(name.substr(kPrefix.size()));
  }
  return access::bearerOf(request.header("authorization"));
}

tl::expected<std::optional<access::Role>, Response> admit(const ServerState& server,
                                                          const Request& request,
                                                          const std::string& host, bool certified) {
  if (const Result<> passed = server.origins.admit(request); !passed)
    return refuse(passed.error(), Status::Forbidden);
  if (isHealthCheck(request)) return std::nullopt;
  if (const Result<> rateLimited = server.policy->countRequest(host); !rateLimited)
    return refuse(rateLimited.error(), Status::TooManyRequests, {{"Retry-After", "1"}});
  if (isPublic(request)) return std::nullopt;
  const auto role = server.policy->admit({tokenOf(request), certified}, access::Role::ReadOnly);
  if (role) return *role;
  return refuse(role.error(), Status::Unauthorized,
                {{"WWW-Authenticate", R"(Bearer realm="readback")"}});
}

}  // namespace readback::http
