#include "content.h"

#include <algorithm>

namespace readback::server {
namespace {

Result<service::BlobPtr> blobOf(service::Owner& owner, const v1::File& file) {
  if (file.has_sha256()) {
    if (service::BlobPtr cached = owner.findAsset(file.sha256())) return cached;
    return fail(
        ErrorCode::NotFound,
        "{:?} is not in the asset cache; send it with PutAsset, and if the content's files do "
        "not fit in the cache together, raise the server's --max-memory",
        file.name());
  }
  auto builder = RB_TRY(owner.beginBlob(file.data().size(), "a file"));
  RB_TRY(builder.append(std::as_bytes(std::span(file.data()))));
  return std::move(builder).finish();
}

Result<std::vector<service::File>> gatherFiles(
    service::Owner& owner, const google::protobuf::RepeatedPtrField<v1::File>& messages) {
  if (std::cmp_greater(messages.size(), service::kMaxFiles)) {
    return fail(ErrorCode::OverLimit, "the request has {} files; the limit is {}", messages.size(),
                service::kMaxFiles);
  }
  std::vector<service::File> files;
  for (const v1::File& file : messages) {
    if (file.name().size() > service::kMaxFileNameBytes) {
      return fail(ErrorCode::OverLimit, "a file's name has {} bytes; the limit is {}",
                  file.name().size(), service::kMaxFileNameBytes);
    }
    service::BlobPtr blob = RB_TRY(blobOf(owner, file));
    files.push_back({file.name(), std::move(blob)});
  }
  return files;
}

}  // namespace

Result<service::Content> gatherContent(service::Owner& owner, const v1::Content& message) {
  service::Content content{RB_TRY(proto::fromProto(message))};
  content.files = RB_TRY(gatherFiles(owner, message.files()));
  if (std::ranges::count(content.files, content.spec.mainFile, &service::File::name) == 1)
    return content;
  return fail(ErrorCode::BadInput, "the content must have exactly one file named {:?}",
              content.spec.mainFile);
}

Result<service::Resources> gatherResources(service::Owner& owner,
                                           const v1::UpdateResourcesRequest& request) {
  service::Resources resources{proto::fromProto(request.update())};
  resources.files = RB_TRY(gatherFiles(owner, request.files()));
  return resources;
}

}  // namespace readback::server
