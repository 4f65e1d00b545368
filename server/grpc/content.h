#pragma once

#include <optional>

#include "readback/base/unicode.h"
#include "readback/proto/messages.h"
#include "readback/service/service.h"

namespace readback::server {

/// These get each file from the request itself or from the cache.
Result<service::Content> gatherContent(service::Owner& owner, const v1::Content& message);

Result<service::Resources> gatherResources(service::Owner& owner,
                                           const v1::UpdateResourcesRequest& request);

/// What CreateSurface and LeaseSurface both ask for.
struct NewSurface {
  frame::SurfaceSpec spec;
  std::optional<service::Content> content;

  template <class Request>
  static Result<NewSurface> of(service::Owner& owner, const Request& request) {
    NewSurface wanted{RB_TRY(proto::fromProto(request.spec()))};
    if (request.has_content()) wanted.content = RB_TRY(gatherContent(owner, request.content()));
    return wanted;
  }
};

/// A request for files is an answer, and no error. Returns whether `error` is one.
template <class Response>
bool askForFiles(const Error& error, Response& response) {
  if (!frame::needsFiles(error)) return false;
  for (const std::string& name : error.accepted) response.add_needed_files(asUtf8(name));
  return true;
}

}  // namespace readback::server
