#include "render.h"

#include "../admission.h"
#include "../pixels.h"
#include "order.h"
#include "readback/service/log.h"

namespace readback::http::drake {
namespace {

using Loan = service::WarmSurfaces::Loan;

constexpr const char* kSceneName = "scene.gltf";

struct Job {
  frame::SurfaceSpec surface;
  service::Content content;
  Query query;
};

/// Off the loop.
Result<Job> jobOf(const service::Owner& owner, const Request& request) {
  const std::string contentType = request.header("content-type");
  const Order order = RB_TRY(orderOf(RB_TRY(parseForm(contentType, *request.body))));
  service::BlobBuilder scene = RB_TRY(owner.beginBlob(order.scene.size(), "the scene"));
  RB_TRY(scene.append(std::as_bytes(std::span(order.scene))));
  Job job{order.surface, {{frame::ContentKind::Model, kSceneName, order.options}}, order.query};
  job.content.files.push_back({kSceneName, RB_TRY(std::move(scene).finish())});
  return job;
}

/// Drake shows no headers, so warnings go to the log too, unless they were there just now.
void logWarnings(const Response& response, const std::string& owner, const std::string& peer) {
  constexpr std::size_t kRemembered = 256;
  static std::deque<std::string> logged;
  for (const auto& [name, warning] : response.headers) {
    if (name != kWarningHeader) continue;
    std::string entry = fmt::format("{} {} {}", owner, peer, warning);
    if (std::ranges::count(logged, entry) > 0) continue;
    if (logged.size() == kRemembered) logged.pop_front();
    logged.push_back(std::move(entry));
    log::warn("check Drake's scene", {log::owner(owner), {"client", peer}, {"reason", warning}});
  }
}

void draw(service::Owner& owner, const Limits& limits, const Request& request, const Job& job,
          const Respond& respond) {
  // Drake connects anew for each picture, so only its address and token tell it from others.
  const std::string client = request.peer.host + ' ' + callerOf(request).token.sha256;
  owner.warmSurfaces().open(
      client, job.surface, job.content, [=, &owner, query = job.query](Result<Loan> opened) {
        if (!opened) return respond(errorResponse(opened.error()));
        // The surface is free again before the client can send its next request.
        const auto loan = std::make_shared<Loan>(std::move(*opened));
        const std::string name = **loan;
        servePixels(owner, limits, name, query, request.abandoned, [=, &owner](Response response) {
          loan->reset();
          logWarnings(response, owner.name(), request.peer.host);
          respond(std::move(response));
        });
      });
}

}  // namespace

void render(service::Owner& owner, const Limits& limits, const Request& request,
            const Respond& respond) {
  // `respond` owns a connection, which must not end off the loop.
  owner.offload([&owner, limits, request = request, respond = respond]() mutable {
    Result<Job> job = jobOf(owner, request);
    request.body.reset();
    owner.post([&owner, limits, request, respond = std::move(respond), job = std::move(job)] {
      job ? draw(owner, limits, request, *job, respond) : respond(errorResponse(job.error()));
    });
  });
}

}  // namespace readback::http::drake
