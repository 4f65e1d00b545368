#include "content.h"

namespace readback::server {
namespace {

Result<service::BlobPtr> blobOf(service::Service& service, const v1::File& file) {
  if (file.has_sha256()) {
    if (service::BlobPtr cached = service.assets().find(file.sha256())) return cached;
    return fail(
        ErrorCode::NotFound,
        "{:?} is not in the asset cache; send it with PutAsset, and if the content's files do "
        "not fit in the cache together, raise the server's --max-memory",
        file.name());
  }
  auto incoming = RB_TRY(service::Incoming::expect(file.data().size(), "a file", service.budget()));
  RB_TRY(incoming.append(std::as_bytes(std::span(file.data()))));
  return std::move(incoming).finish();
}

}  // namespace

Result<service::Content> gatherContent(service::Service& service, const v1::Content& message) {
  if (std::cmp_greater(message.files_size(), service::kMaxFiles)) {
    return fail(ErrorCode::OverLimit, "the content has {} files; the limit is {}",
                message.files_size(), service::kMaxFiles);
  }
  service::Content content{RB_TRY(proto::fromProto(message))};
  for (const v1::File& file : message.files()) {
    service::BlobPtr blob = RB_TRY(blobOf(service, file));
    content.files.push_back({file.name(), std::move(blob)});
  }
  return content;
}

}  // namespace readback::server
