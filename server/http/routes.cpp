#include "routes.h"

#include <nlohmann/json.hpp>

#include "drake/render.h"
#include "pixels.h"
#include "readback/base/text.h"
#include "readback/base/unicode.h"
#include "readback/base/url.h"
#include "readback/output/json.h"
#include "viewer/page.h"
#include "viewer/session.h"

namespace readback::http {
namespace {

constexpr std::string_view kSurfaces = "/v1/surfaces/";
constexpr const char* kJson = "application/json";
constexpr const char* kMetrics = "text/plain; version=0.0.4";

constexpr char kModule[] =
#include "readback.js.inc"
    ;

Response refusal(Status status, std::string message, const Headers& advice) {
  return errorResponse({ErrorCode::BadInput, std::move(message)}, status, advice);
}

/// What the viewer's page needs to know of the server, and of its user.
Response describeServer(const ServerState& server, access::Role role) {
  const nlohmann::ordered_json json{{"grpc", asUtf8(server.grpcAddress)},
                                    {"tls", !server.policy->settings().tlsCert.empty()},
                                    {"role", role == access::Role::Full ? "full" : "read-only"}};
  return textResponse(kJson, json.dump() + '\n');
}

/// For a path that names no surface.
Response serveGeneral(const service::Service& service, const std::string& path) {
  if (path == "/v1/surfaces" || path == kSurfaces)
    return textResponse(kJson, output::asJson(service.list()));
  if (path == "/metrics") return textResponse(kMetrics, metrics::report(service.load()));
  if (path == "/healthz" || (path == "/readyz" && !service.draining()))
    return textResponse("text/plain", "ok\n");
  if (path == "/readyz")
    return errorResponse({ErrorCode::Unavailable, "the server is shutting down"});
  if (path == "/v1/readback.js") return textResponse("text/javascript; charset=utf-8", kModule);
  if (const auto file = viewer::pageFile(path))
    return textResponse(std::string(file->contentType), std::string(file->body));
  return errorResponse(
      {ErrorCode::NotFound,
       fmt::format("there is nothing at {}; the viewer is at / and the list at /v1/surfaces",
                   quote(path))});
}

Response describe(service::Service& service, const std::string& name) {
  const Result<frame::SurfaceInfo> info = service.describe(name);
  return info ? textResponse(kJson, output::asJson(*info)) : errorResponse(info.error());
}

Response openLiveView(service::Service& service, const std::string& name, const Request& request,
                      access::Role role) {
  if (request.upgrade)
    return {.upgraded = std::bind_front(viewer::startSession, std::ref(service), name, role)};
  return refusal(Status::UpgradeRequired, "this is the viewer's WebSocket; ask for pixels.png",
                 {{"Upgrade", "websocket"}});
}

}  // namespace

void route(const ServerState& server, const Request& request, access::Role role,
           const Respond& respond) {
  service::Service& service = server.service;
  if (isPreflight(request)) {
    return respond({.headers = {{"Access-Control-Allow-Headers", "Authorization"},
                                {"Access-Control-Max-Age", "600"}}});
  }
  if (drake::isRender(request)) {
    if (request.body) return drake::render(server, request, respond);
    return respond(refusal(Status::MethodNotAllowed,
                           "this is for Drake's glTF render client; POST a form",
                           {{"Allow", "POST"}}));
  }
  if (request.method != "GET" && request.method != "HEAD") {
    return respond(refusal(Status::MethodNotAllowed,
                           fmt::format("use GET or HEAD, not {}", quote(request.method)),
                           {{"Allow", "GET, HEAD"}}));
  }
  if (request.path == "/v1/server") return respond(describeServer(server, role));
  if (!request.path.starts_with(kSurfaces) || request.path == kSurfaces)
    return respond(serveGeneral(service, request.path));

  const std::string_view rest = std::string_view(request.path).substr(kSurfaces.size());
  const std::size_t slash = rest.find('/');
  const std::string name = percentDecoded(rest.substr(0, slash));
  const std::string_view file = slash == rest.npos ? "" : rest.substr(slash + 1);
  if (file.empty()) return respond(describe(service, name));
  if (file == "live") return respond(openLiveView(service, name, request, role));
  Result<Query> query = parseQuery(file, request.query);
  if (!query) return respond(errorResponse(query.error()));
  servePixels(service, server.limits, name, std::move(*query), request.abandoned, respond);
}

}  // namespace readback::http
