#include "calls.h"
#include "readback/net/sha256.h"
#include "readback/proto/messages.h"
#include "readback/proto/status.h"
#include "readback/service/limits/idle_timer.h"

namespace readback::server {
namespace {

/// Collects the `data` of a call's messages into a blob. Nothing happens with it until all of it
/// has arrived, so a call that breaks off changes nothing.
template <class Request>
class BlobCall : public grpc::ServerReadReactor<Request> {
 public:
  void OnReadDone(bool ok) final {
    if (!reading_.exchange(false)) return;  // The call has already finished.
    idle_.clientMoved();
    if (ok) return builder_ ? take() : begin(request_);
    if (!builder_) return finish(fail(ErrorCode::BadInput, "the call has no message"));
    Result<service::BlobPtr> blob = std::move(*builder_).finish();
    blob ? end(*blob) : finish(Failure(blob.error()));
  }

  void OnDone() final {
    owner_.post([this] { delete this; });
  }

 protected:
  explicit BlobCall(service::Owner& owner)
      : owner_(owner), idle_(owner.loop(), owner.settings().idleTimeout, owner.name()) {
    if (!place_) {
      finish(Failure(place_.error()));
      return;
    }
    owner_.post([this] {
      idle_.start([this](const Error& why) {
        if (reading_.exchange(false)) finish(Failure(why));
      });
    });
    read();
  }

  /// Looks at the first message, and calls `beginBlob` or `finish`.
  virtual void begin(const Request& first) = 0;
  virtual void received(std::span<const std::byte> /*data*/) {}
  /// Uses the blob, and calls `finish`.
  virtual void end(const service::BlobPtr& blob) = 0;

  void beginBlob(std::uint64_t size, std::string what) {
    auto builder = owner_.beginBlob(size, std::move(what));
    if (!builder) return finish(Failure(builder.error()));
    builder_.emplace(std::move(*builder));
    take();
  }

  void finish(const Result<>& result) { this->Finish(proto::toStatus(result)); }

  service::Owner& owner_;

 private:
  void take() {
    const auto data = std::as_bytes(std::span(request_.data()));
    if (const Result<> appended = builder_->append(data); !appended) return finish(appended);
    received(data);
    read();
  }

  /// On the loop, so that the idle watch cannot finish the call halfway through.
  void read() {
    owner_.post([this] {
      reading_ = true;
      idle_.waitForClient();
      this->StartRead(&request_);
    });
  }

  Result<service::ActivityCounter::Ticket> place_ = owner_.admitStream();
  service::ActivityCounter::Ticket work_ = owner_.service().work().begin();
  service::IdleTimer idle_;
  std::atomic<bool> reading_ = false;
  Request request_;
  std::optional<service::BlobBuilder> builder_;
};

class UploadCall final : public BlobCall<v1::UploadRequest> {
 public:
  explicit UploadCall(service::Owner& owner) : BlobCall(owner) {}

 private:
  void begin(const v1::UploadRequest& first) override {
    owner_.post([this, &target = first.target()] {
      if (const Result<> planned = plan(target); !planned) return finish(planned);
      owner_.offload([this] { beginBlob(plan_.bytes, "the upload"); });
    });
  }

  Result<> plan(const v1::UploadTarget& target) {
    surface_ = RB_TRY(owner_.findDrawable(target.surface()));
    plan_ = RB_TRY(surface_->planUpload(proto::fromProto(target)));
    return {};
  }

  void end(const service::BlobPtr& blob) override {
    owner_.post([this, blob] {
      surface_->upload(plan_, blob, [this](const Result<>& result) { finish(result); });
    });
  }

  std::shared_ptr<service::WorkerSurface> surface_;
  service::UploadPlan plan_;
};

class PutAssetCall final : public BlobCall<v1::PutAssetRequest> {
 public:
  PutAssetCall(service::Owner& owner, v1::PutAssetResponse& response)
      : BlobCall(owner), response_(response) {}

 private:
  void begin(const v1::PutAssetRequest& first) override { beginBlob(first.size(), "the file"); }
  void received(std::span<const std::byte> data) override { hash_.add(data); }

  void end(const service::BlobPtr& blob) override {
    response_.set_sha256(hash_.finish());
    owner_.putAsset(response_.sha256(), blob);
    finish({});
  }

  v1::PutAssetResponse& response_;
  net::Sha256 hash_;
};

}  // namespace

grpc::ServerReadReactor<v1::UploadRequest>* startUpload(service::Owner& owner) {
  return new UploadCall(owner);
}

grpc::ServerReadReactor<v1::PutAssetRequest>* startPutAsset(service::Owner& owner,
                                                            v1::PutAssetResponse& response) {
  return new PutAssetCall(owner, response);
}

}  // namespace readback::server
