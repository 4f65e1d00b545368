#include "calls.h"
#include "readback/base/unicode.h"
#include "readback/proto/status.h"

namespace readback::server {
namespace {

/// A message is sent once it exceeds the first size. A label is cut to the second, so it stays
/// under 4 MiB.
constexpr std::size_t kMessageBytes = std::size_t{1} << 20;
constexpr std::size_t kMaxLabelBytes = std::size_t{64} << 10;

class LabelsCall final : public grpc::ServerWriteReactor<v1::ListLabelsResponse> {
 public:
  LabelsCall(service::Owner& owner, const std::string& name) {
    owner.post([this, &owner, name] {
      const auto surface = owner.findDrawable(name);
      if (!surface) return Finish(proto::toStatus(surface.error()));
      (*surface)->labels([this](Result<std::vector<std::string>> labels) {
        if (!labels) return Finish(proto::toStatus(labels.error()));
        labels_ = std::move(*labels);
        OnWriteDone(true);
      });
    });
  }

  void OnWriteDone(bool ok) override {
    if (!ok || next_ == labels_.size())
      return Finish(ok ? grpc::Status::OK : grpc::Status::CANCELLED);
    message_.Clear();
    for (std::size_t bytes = 0; bytes < kMessageBytes && next_ < labels_.size(); ++next_) {
      message_.add_names(asUtf8(labels_[next_], kMaxLabelBytes));
      bytes += labels_[next_].size() + 2;
    }
    StartWrite(&message_);
  }

  void OnDone() override { delete this; }

 private:
  std::vector<std::string> labels_;
  std::size_t next_ = 0;
  v1::ListLabelsResponse message_;
};

}  // namespace

grpc::ServerWriteReactor<v1::ListLabelsResponse>* startListLabels(service::Owner& owner,
                                                                  const std::string& surface) {
  return new LabelsCall(owner, surface);
}

}  // namespace readback::server
