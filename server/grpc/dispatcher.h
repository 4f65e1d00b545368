#pragma once

#include <grpcpp/server_context.h>
#include <grpcpp/support/server_callback.h>

#include <functional>
#include <memory>

#include "guard.h"
#include "readback/proto/status.h"
#include "readback/service/service.h"

namespace readback::server {

/// Passes calls from gRPC's threads to the service, after counting each against its client's rate.
class Dispatcher {
 protected:
  using Context = grpc::CallbackServerContext;
  using Unary = grpc::ServerUnaryReactor;
  using Done = service::Callback<>;

  Dispatcher(service::Service& service, std::shared_ptr<access::Policy> policy)
      : service_(service), policy_(std::move(policy)) {}

  /// For a streaming call, whose reactor `start` makes.
  template <class Start>
  std::invoke_result_t<Start> rateLimited(Context* context, const Start& start) {
    const Result<> allowed = countRequest(*policy_, *context);
    if (allowed) return start();
    return new Refused<std::remove_pointer_t<std::invoke_result_t<Start>>>(allowed.error());
  }

  /// For a call that changes nothing, and has its answer without the loop.
  Unary* finished(Context* context) {
    Unary* reactor = context->DefaultReactor();
    reactor->Finish(proto::toStatus(countRequest(*policy_, *context)));
    return reactor;
  }

  /// `work` either fails at once or calls `done` in the end.
  Unary* onLoop(Context* context, std::function<Result<>(const Done&)> work) {
    Unary* reactor = context->DefaultReactor();
    if (const Result<> allowed = countRequest(*policy_, *context); !allowed) {
      reactor->Finish(proto::toStatus(allowed));
      return reactor;
    }
    service_.post([reactor, work = std::move(work), ticket = service_.work().begin()] {
      const Done done = [reactor, ticket](const Result<>& result) {
        reactor->Finish(proto::toStatus(result));
      };
      if (const Result<> started = work(done); !started) done(started);
    });
    return reactor;
  }

  /// For work that has its answer at once.
  Unary* query(Context* context, std::function<Result<>()> work) {
    return onLoop(context, [work = std::move(work)](const Done& done) {
      done(work());
      return Result<>();
    });
  }

  /// Calls one of a surface's operations.
  template <class Operation, class Argument>
  Unary* change(Context* context, const std::string& name, Operation operation,
                Result<Argument> argument) {
    return onLoop(context, [=, this](const Done& done) -> Result<> {
      const auto surface = RB_TRY(service_.findDrawable(name));
      std::invoke(operation, *surface, RB_TRY(argument), done);
      return {};
    });
  }

  service::Service& service_;

 private:
  /// A streaming call that ends before it has begun.
  template <class Reactor>
  class Refused final : public Reactor {
   public:
    explicit Refused(const Error& why) { this->Finish(proto::toStatus(why)); }
    void OnDone() override { delete this; }
  };

  std::shared_ptr<access::Policy> policy_;
};

}  // namespace readback::server
