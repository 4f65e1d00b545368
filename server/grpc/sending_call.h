#pragma once

#include <grpcpp/server_context.h>
#include <grpcpp/support/server_callback.h>

#include <mutex>

#include "readback/proto/chunk.h"
#include "readback/proto/status.h"
#include "readback/service/limits/idle_timer.h"
#include "readback/service/metrics.h"
#include "readback/service/readers/chunker.h"
#include "readback/service/service.h"

namespace readback::server {

/// A call that sends chunks of pixels, one at a time, and gives up on a client that takes none. It
/// deletes itself on the loop.
class SendingCall : public grpc::ServerWriteReactor<grpc::ByteBuffer> {
 public:
  void OnWriteDone(bool ok) final {
    countSend();
    message_.Clear();
    ok ? sent() : Finish(grpc::Status::CANCELLED);
  }

  // Tasks that were posted earlier may not have run yet.
  void OnDone() final {
    countSend();
    std::unique_lock lock(contextMutex_);
    context_ = nullptr;
    lock.unlock();
    owner_.post([this] { delete this; });
  }

 protected:
  SendingCall(service::Owner& owner, grpc::CallbackServerContext& context)
      : owner_(owner),
        idle_(owner.loop(), owner.settings().idleTimeout, owner.name()),
        context_(&context) {
    owner_.post([this] { idle_.start([this](const Error& why) { giveUp(why); }); });
  }

  /// gRPC has taken the chunk, and it was not the last.
  virtual void sent() = 0;
  /// Called on the loop when the client is idle for too long. It releases the call's frames, and
  /// makes the call finish with `why`.
  virtual void abandon(const Error& why) = 0;

  void send(service::Chunk chunk, bool last) {
    metrics::sent(metrics::Protocol::Grpc, chunk.bytes.size());
    message_ =
        proto::serializeChunk(chunk.header, chunk.bytes, std::move(chunk.owner), chunk.coding);
    idle_.waitForClient();
    sendStart_ = std::chrono::steady_clock::now();
    last ? StartWriteAndFinish(&message_, {}, grpc::Status::OK) : StartWrite(&message_);
  }

  service::Owner& owner_;
  service::IdleTimer idle_;

 private:
  void countSend() {
    if (const auto start = std::exchange(sendStart_, std::nullopt))
      metrics::spent(metrics::Stage::Send, std::chrono::steady_clock::now() - *start);
  }

  /// The error queues behind the data that the client has not taken. If the client stays idle, the
  /// call is cancelled without it.
  void giveUp(const Error& why) {
    if (!std::exchange(overdue_, true)) return abandon(why);
    const std::lock_guard lock(contextMutex_);
    if (context_ != nullptr) context_->TryCancel();
  }

  std::recursive_mutex contextMutex_;     ///< Cancelling may end the call at once.
  grpc::CallbackServerContext* context_;  ///< Null once the call is over.
  bool overdue_ = false;
  grpc::ByteBuffer message_;
  std::optional<std::chrono::steady_clock::time_point> sendStart_;
};

}  // namespace readback::server
