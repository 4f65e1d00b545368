#include "listener.h"

#include <grpc/support/log.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/resource_quota.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>

#include "acceptor.h"
#include "api.h"
#include "guard.h"
#include "readback/net/runtime.h"
#include "readback/proto/status.h"
#include "readback/service/log.h"

namespace readback::server {
namespace {

/// A client that neither speaks nor answers a ping for twice this long is gone, and so are its
/// surfaces.
constexpr int kKeepaliveMs = 30'000;
constexpr int kLeastPingIntervalMs = 5'000;
/// For calls to deliver their last status when the server stops.
constexpr std::chrono::seconds kShutdownGrace{1};
constexpr int kHandshakeMs = 15'000;
/// Calls on one connection, on top of the limits on streams and surfaces. Those are reached first,
/// and give a better error.
constexpr int kSpareCalls = 1024;
/// For the messages that gRPC is receiving: this, or an eighth of the machine's memory.
constexpr std::uint64_t kLeastQuotaBytes = 256 << 20;
/// Only reflection has a thread for each call.
constexpr int kMaxThreads = 64;

void configure(grpc::ServerBuilder& builder, const service::Settings& settings) {
  builder.SetMaxReceiveMessageSize(proto::kMaxRequestBytes);
  grpc::ResourceQuota quota;
  quota.Resize(std::max(kLeastQuotaBytes, settings.machineMemory / 8)).SetMaxThreads(kMaxThreads);
  builder.SetResourceQuota(quota);
  builder.AddChannelArgument(
      GRPC_ARG_MAX_CONCURRENT_STREAMS,
      static_cast<int>(settings.maxStreams + settings.maxSurfaces) + kSpareCalls);
  builder.AddChannelArgument(GRPC_ARG_SERVER_HANDSHAKE_TIMEOUT_MS, kHandshakeMs);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, kKeepaliveMs);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, kKeepaliveMs);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS,
                             kLeastPingIntervalMs);
}

}  // namespace

GrpcListener::GrpcListener() = default;

Result<std::unique_ptr<GrpcListener>> GrpcListener::start(
    service::Service& service, const std::shared_ptr<access::Policy>& policy,
    std::vector<access::Port> ports) {
  ::gpr_set_log_function(
      [](gpr_log_func_args* entry) { log::debug("gRPC", {{"text", entry->message}}); });
  net::keepGrpcRunning();
  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();

  std::unique_ptr<GrpcListener> listener(new GrpcListener);
  const Guard guard{policy, std::make_shared<access::Connections>(service.loop(), policy)};
  listener->api_ = makeApi(service, guard);
  grpc::ServerBuilder builder;
  configure(builder, service.settings());
  builder.RegisterService(listener->api_.get());
  if (policy->settings().controlled()) {
    std::vector<std::unique_ptr<grpc::experimental::ServerInterceptorFactoryInterface>> creators;
    creators.push_back(revocationsOf(guard));
    builder.experimental().SetInterceptorCreators(std::move(creators));
  }
  listener->acceptor_ = std::make_unique<GrpcAcceptor>(service.loop(), guard, builder);
  listener->server_ = builder.BuildAndStart();
  if (!listener->server_)
    return fail(ErrorCode::Unavailable, "gRPC did not start; --log-level debug shows why");
  listener->server_->GetHealthCheckService()->SetServingStatus(apiName(), true);

  for (const access::Port& port : ports) listener->addresses_.push_back(port.address.text());
  listener->acceptor_->open(std::move(ports));
  return listener;
}

void GrpcListener::stopServing() { server_->GetHealthCheckService()->Shutdown(); }

GrpcListener::~GrpcListener() {
  acceptor_.reset();
  if (server_) server_->Shutdown(std::chrono::system_clock::now() + kShutdownGrace);
}

}  // namespace readback::server
