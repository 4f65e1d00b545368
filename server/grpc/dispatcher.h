#pragma once

#include <grpcpp/server_context.h>
#include <grpcpp/support/server_callback.h>

#include <functional>
#include <memory>

#include "guard.h"
#include "readback/proto/status.h"
#include "readback/service/service.h"

namespace readback::server {

/// Passes calls from gRPC's threads to the service. Each is admitted first, and gets the service
/// only as its owner has it.
class Dispatcher {
 protected:
  using Context = grpc::CallbackServerContext;
  using Unary = grpc::ServerUnaryReactor;
  using Done = service::Callback<>;
  using Owner = service::Owner;

  Dispatcher(service::Service& service, Guard guard)
      : service_(service), guard_(std::move(guard)) {}

  /// `start` makes the call's reactor.
  template <class Start, class Reactor = std::invoke_result_t<Start, Owner&>>
  Reactor admitted(Context* context, const Start& start) {
    const Result<Owner*> owner = guard_.admit(*context).and_then(
        [this](const access::Grant& grant) { return service_.owner(grant.owner); });
    if (owner) return start(**owner);
    return new Refused<std::remove_pointer_t<Reactor>>(owner.error());
  }

  /// For a call that has its answer without the loop.
  Unary* atOnce(Context* context, const std::function<void(Owner&)>& work) {
    return admitted(context, [&](Owner& owner) {
      work(owner);
      Unary* reactor = context->DefaultReactor();
      reactor->Finish(grpc::Status::OK);
      return reactor;
    });
  }

  /// `work` either fails at once or calls `done` in the end.
  using Work = std::function<Result<>(Owner&, const Done&)>;

  static Unary* onLoop(Context* context, Owner& owner, Work work) {
    Unary* reactor = context->DefaultReactor();
    owner.post([reactor, &owner, work = std::move(work), ticket = owner.service().work().begin()] {
      const Done done = [reactor, ticket](const Result<>& result) {
        reactor->Finish(proto::toStatus(result));
      };
      if (const Result<> started = work(owner, done); !started) done(started);
    });
    return reactor;
  }

  Unary* onLoop(Context* context, Work work) {
    return admitted(context, [&](Owner& owner) { return onLoop(context, owner, std::move(work)); });
  }

  /// For work on the loop that has its answer at once.
  Unary* query(Context* context, std::function<Result<>(Owner&)> work) {
    return onLoop(context, [work = std::move(work)](Owner& owner, const Done& done) {
      done(work(owner));
      return Result<>();
    });
  }

  /// The work of calling one of a surface's operations.
  template <class Operation, class Argument>
  static Work change(const std::string& name, Operation operation, Result<Argument> argument) {
    return [=](Owner& owner, const Done& done) -> Result<> {
      const auto surface = RB_TRY(owner.findDrawable(name));
      std::invoke(operation, *surface, RB_TRY(argument), done);
      return {};
    };
  }

  access::Policy& policy() const { return *guard_.policy; }

 private:
  /// A call that ends before it has begun.
  template <class Reactor>
  class Refused final : public Reactor {
   public:
    explicit Refused(const Error& why) { this->Finish(proto::toStatus(why)); }
    void OnDone() override { delete this; }
  };

  service::Service& service_;
  Guard guard_;
};

}  // namespace readback::server
