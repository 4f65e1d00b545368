#include "routes.h"

#include <nlohmann/json.hpp>

#include <algorithm>
#include <array>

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

std::optional<Response> refuseMethod(const Request& request) {
  if (request.method == "GET" || request.method == "HEAD") return std::nullopt;
  return refusal(Status::MethodNotAllowed,
                 fmt::format("use GET or HEAD, not {}", quote(request.method)),
                 {{"Allow", "GET, HEAD"}});
}

/// A request that has been admitted.
struct Call {
  const ServerState& server;
  const Request& request;
  const access::Grant& grant;
  service::Owner& owner;
  /// What stands for NAME and FILE in the route.
  std::string name;
  std::string_view file;
  const Respond& respond;
};

/// What the viewer's page needs to know of the server, and of its user.
void describeServer(const Call& call) {
  const access::Grant& grant = call.grant;
  nlohmann::ordered_json json{{"grpc", grant.link ? "" : asUtf8(call.server.grpcAddress)},
                              {"tls", !call.server.policy->settings().tlsCert.empty()},
                              {"role", grant.role == access::Role::Full ? "full" : "read-only"}};
  if (!grant.owner.empty() && !grant.link) json["owner"] = asUtf8(grant.owner);
  call.respond(textResponse(kJson, json.dump() + '\n'));
}

void reportMetrics(const Call& call) {
  call.respond(textResponse(kMetrics, call.owner.reportMetrics()));
}

void listSurfaces(const Call& call) {
  call.respond(textResponse(kJson, output::asJson(call.owner.list())));
}

void describeSurface(const Call& call) {
  const Result<frame::SurfaceInfo> info = call.owner.describe(call.name);
  call.respond(info ? textResponse(kJson, output::asJson(*info)) : errorResponse(info.error()));
}

void openLiveView(const Call& call) {
  if (!call.request.upgrade) {
    return call.respond(refusal(Status::UpgradeRequired,
                                "this is the viewer's WebSocket; ask for pixels.png",
                                {{"Upgrade", "websocket"}}));
  }
  call.respond({.upgraded = std::bind_front(viewer::startSession, std::ref(call.owner), call.name,
                                            call.grant.role)});
}

void readSurface(const Call& call) {
  Result<Query> query = parseQuery(call.file, call.request.query);
  // Asking for a frame would change what the others see.
  if (query && query->time && call.grant.link) query = Failure(access::Policy::onlyWatches());
  if (!query) return call.respond(errorResponse(query.error()));
  servePixels(call.owner, call.server.limits, call.name, std::move(*query), call.request.abandoned,
              call.respond);
}

void renderForDrake(const Call& call) {
  if (call.request.body)
    return drake::render(call.owner, call.server.limits, call.request, call.respond);
  call.respond(refusal(Status::MethodNotAllowed,
                       "this is for Drake's glTF render client; POST a form", {{"Allow", "POST"}}));
}

struct Route {
  std::string_view pattern;
  void (*serve)(const Call&);
  /// Whether a watch link may use it, with its own surface for NAME.
  bool forLinks = false;
};

constexpr auto kRoutes = std::to_array<Route>({
    {"/metrics", reportMetrics},
    {"/render", renderForDrake},
    {"/v1/server", describeServer, true},
    {"/v1/surfaces", listSurfaces},
    {"/v1/surfaces/NAME", describeSurface, true},
    {"/v1/surfaces/NAME/live", openLiveView, true},
    {"/v1/surfaces/NAME/FILE", readSurface, true},
});

/// The pattern that the request's path would have. Sets the call's name and file.
std::string patternOf(Call& call) {
  const std::string_view path = call.request.path;
  if (path == kSurfaces) return "/v1/surfaces";
  if (!path.starts_with(kSurfaces)) return std::string(path);
  const std::string_view rest = path.substr(kSurfaces.size());
  const std::size_t slash = rest.find('/');
  call.name = percentDecoded(rest.substr(0, slash));
  call.file = slash == rest.npos ? "" : rest.substr(slash + 1);
  if (call.file.empty()) return "/v1/surfaces/NAME";
  return call.file == "live" ? "/v1/surfaces/NAME/live" : "/v1/surfaces/NAME/FILE";
}

Response refusePath(const std::string& path) {
  Error error{ErrorCode::NotFound,
              fmt::format("there is nothing at {}; the viewer is at / and the list at /v1/surfaces",
                          quote(path))};
  for (const Route& route : kRoutes) error.accepted.emplace_back(route.pattern);
  return errorResponse(error);
}

bool shows(const access::WatchLink& link, service::Owner& owner, const std::string& name) {
  if (name != link.name) return false;
  const auto surface = owner.find(name);
  return surface && *surface == link.surface.lock();
}

}  // namespace

Response routePublic(const ServerState& server, const Request& request) {
  if (isPreflight(request)) {
    return {.headers = {{"Access-Control-Allow-Headers", "Authorization"},
                        {"Access-Control-Max-Age", "600"}}};
  }
  if (auto refused = refuseMethod(request)) return *refused;
  if (request.path == "/v1/readback.js")
    return textResponse("text/javascript; charset=utf-8", kModule);
  if (const auto file = viewer::pageFile(request.path))
    return textResponse(std::string(file->contentType), std::string(file->body));
  if (request.path == "/readyz" && server.service.draining())
    return errorResponse({ErrorCode::Unavailable, "the server is shutting down"});
  return textResponse("text/plain", "ok\n");
}

void route(const ServerState& server, const Request& request, const access::Grant& grant,
           service::Owner& owner, const Respond& respond) {
  if (auto refused = refuseMethod(request); refused && !drake::isRender(request))
    return respond(*refused);
  Call call{server, request, grant, owner, {}, {}, respond};
  const auto* route = std::ranges::find(kRoutes, patternOf(call), &Route::pattern);
  if (route == kRoutes.end()) return respond(refusePath(request.path));
  if (grant.link &&
      !(route->forLinks && (call.name.empty() || shows(*grant.link, owner, call.name))))
    return respond(errorResponse(access::Policy::onlyWatches()));
  route->serve(call);
}

}  // namespace readback::http
