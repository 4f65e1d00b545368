#include "admission.h"

#include <openssl/evp.h>

#include <algorithm>
#include <sstream>

#include "drake/render.h"
#include "readback/base/text.h"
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

/// Of a Basic header: the password, or else the user's name. Empty if it is of another kind.
std::string basicTokenOf(const std::string& header) {
  constexpr std::string_view kScheme = "basic ";
  if (!lowerCase(header).starts_with(kScheme)) return {};
  const std::vector<unsigned char> coded(header.begin() + kScheme.size(), header.end());
  std::vector<unsigned char> plain(coded.size() + 1);
  if (::EVP_DecodeBlock(plain.data(), coded.data(), static_cast<int>(coded.size())) < 0) return {};
  const std::string pair(plain.begin(), std::ranges::find(plain, 0));  // Padding becomes zeros.
  const std::size_t colon = std::min(pair.find(':'), pair.size());
  return colon + 1 < pair.size() ? pair.substr(colon + 1) : pair.substr(0, colon);
}

std::string tokenOf(const Request& request) {
  constexpr std::string_view kPrefix = "bearer.";
  for (const std::string& name : subprotocolsOf(request)) {
    if (name.starts_with(kPrefix)) return percentDecoded(name.substr(kPrefix.size()));
  }
  const std::string header = request.header("authorization");
  const std::string basic = drake::isRender(request) ? basicTokenOf(header) : "";
  return basic.empty() ? access::bearerOf(header) : basic;
}

tl::unexpected<Response> refuse(const Error& error, Status status, const Headers& advice = {}) {
  return tl::unexpected(errorResponse(error, status, advice));
}

/// For the policy's refusals, of which Busy means a rate.
tl::unexpected<Response> refuse(const Error& error) {
  if (error.code == ErrorCode::Forbidden) return refuse(error, Status::Forbidden);
  if (error.code == ErrorCode::Busy)
    return refuse(error, Status::TooManyRequests, {{"Retry-After", "1"}});
  return refuse(error, Status::Unauthorized, {{"WWW-Authenticate", R"(Bearer realm="readback")"}});
}

}  // namespace

bool offersSubprotocol(const Request& request) {
  return std::ranges::count(subprotocolsOf(request), kSubprotocol) > 0;
}

bool isHealthCheck(const Request& request) {
  return request.path == "/healthz" || request.path == "/readyz";
}

access::Role roleFor(const Request& request) {
  return drake::isRender(request) ? access::Role::Full : access::Role::ReadOnly;
}

access::Caller callerOf(const Request& request) {
  return {access::TokenDigest(tokenOf(request)), request.certificate, request.peer.host};
}

tl::expected<std::optional<access::Grant>, Response> admit(const ServerState& server,
                                                           const Request& request) {
  if (const Result<> passed = server.origins.admit(request); !passed)
    return refuse(passed.error(), Status::Forbidden);
  if (isHealthCheck(request)) return std::nullopt;
  if (isPublic(request)) {
    const Result<> counted = server.policy->countStranger(request.peer.host);
    if (!counted) return refuse(counted.error());
    return std::nullopt;
  }
  const access::Caller caller = callerOf(request);
  const Result<access::Grant> grant = server.policy->admit(caller, roleFor(request));
  if (!grant) return refuse(grant.error());
  if (const Result<> placed = server.connections->prove(request.peer, caller, *grant); !placed)
    return refuse(placed.error(), Status::Unavailable);
  if (const Result<> counted = server.policy->countRequest(caller, *grant); !counted)
    return refuse(counted.error());
  return *grant;
}

}  // namespace readback::http
