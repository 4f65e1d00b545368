#include "readback/http/routes.h"

#include "readback/codec/text.h"
#include "readback/http/viewer/page.h"
#include "readback/http/viewer/session.h"

namespace readback::http {

void route(service::Service& service, const Limits&, const Request& request,
           const Respond& respond) {
  std::string_view path = request.path;
  if (request.upgrade && path.starts_with("/v1/surfaces/") && path.ends_with("/live")) {
    const std::string name = codec::percentDecoded(path.substr(13, path.size() - 18));
    return respond({.upgraded = std::bind_front(viewer::startSession, std::ref(service), name)});
  }
  if (const auto file = viewer::pageFile(path))
    return respond(textResponse(std::string(file->contentType), std::string(file->body)));
  respond(errorResponse({ErrorCode::NotFound, "there is nothing at this path"}));
}

}  // namespace readback::http
