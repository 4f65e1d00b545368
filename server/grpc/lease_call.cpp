#include "calls.h"
#include "content.h"
#include "readback/proto/status.h"

namespace readback::server {
namespace {

/// The call and the surface end together: a cancelled call removes the surface, and the end of the
/// surface finishes the call.
class LeaseCall final : public grpc::ServerWriteReactor<v1::LeaseSurfaceResponse> {
 public:
  LeaseCall(service::Owner& owner, Result<NewSurface> wanted) : owner_(owner) {
    owner_.post([this, wanted = std::move(wanted)] {
      name_ = wanted.and_then([this](const NewSurface& w) { return create(w); });
      if (!name_) Finish(proto::toStatus(name_.error()));
    });
  }

  void OnCancel() override {
    owner_.post([this] {
      if (name_) static_cast<void>(owner_.remove(*name_));  // it may have ended by itself
    });
  }

  // The task that OnCancel posted may not have run yet.
  void OnDone() override {
    owner_.post([this] { delete this; });
  }

 private:
  Result<std::string> create(const NewSurface& wanted) {
    const auto ended = [this](const Error& reason) { Finish(proto::toStatus(reason)); };
    const auto opened = [this, ended](Result<frame::SurfaceInfo> info) {
      if (!info && askForFiles(info.error(), response_))
        return StartWriteAndFinish(&response_, {}, grpc::Status::OK);
      if (!info) return ended(info.error());
      *response_.mutable_surface() = proto::toProto(*info);
      StartWrite(&response_);
    };
    return owner_.create(std::nullopt, wanted.spec, wanted.content, opened, ended);
  }

  service::Owner& owner_;
  Result<std::string> name_;
  v1::LeaseSurfaceResponse response_;
};

}  // namespace

grpc::ServerWriteReactor<v1::LeaseSurfaceResponse>* startLease(
    service::Owner& owner, const v1::LeaseSurfaceRequest& request) {
  return new LeaseCall(owner, NewSurface::of(owner, request));
}

}  // namespace readback::server
