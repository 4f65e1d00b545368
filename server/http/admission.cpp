#include "readback/http/admission.h"

#include <algorithm>
#include <sstream>

#include "readback/codec/text.h"
#include "readback/http/viewer/page.h"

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

/// What a browser needs before it can send a token. None of it tells of any surface.
bool isPublic(const Request& request) {
  return isPreflight(request) || request.path == "/v1/readback.js" ||
         viewer::pageFile(request.path);
}

tl::unexpected<Response> turnAway(const Error& error, Status status, const Headers& advice = {}) {
  Response response = errorResponse(error, status);
  response.headers.insert(response.headers.end(), advice.begin(), advice.end());
  return tl::unexpected<Response>(std::move(response));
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
    if (name.starts_with(kPrefix)) return codec::percentDecoded(name.substr(kPrefix.size()));
  }
  return access::bearerOf(request.header("authorization"));
}

tl::expected<std::optional<access::Role>, Response> admit(const Site& site, const Request& request,
                                                          const std::string& host, bool certified) {
  if (const Result<> passed = site.gate.admit(request); !passed)
    return turnAway(passed.error(), Status::Forbidden);
  if (isHealthCheck(request)) return std::nullopt;
  if (const Result<> paced = site.policy->pace(host); !paced)
    return turnAway(paced.error(), Status::TooManyRequests, {{"Retry-After", "1"}});
  if (isPublic(request)) return std::nullopt;
  const auto role = site.policy->admit({tokenOf(request), certified}, access::Role::ReadOnly);
  if (role) return *role;
  return turnAway(role.error(), Status::Unauthorized,
                  {{"WWW-Authenticate", R"(Bearer realm="readback")"}});
}

}  // namespace readback::http
