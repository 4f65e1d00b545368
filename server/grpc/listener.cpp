#include "listener.h"

#include <grpc/support/log.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>
#include <sys/socket.h>
#include <sys/un.h>

#include "api.h"
#include "readback/proto/address.h"
#include "readback/proto/runtime.h"
#include "readback/service/log.h"

namespace readback::server {
namespace {

/// A client that neither speaks nor answers a ping for twice this long is gone, and so are its
/// surfaces.
constexpr int kKeepaliveMs = 30'000;
constexpr int kLeastPingIntervalMs = 5'000;
/// Room for a read with every map and table at its largest.
constexpr int kMaxRequestBytes = 16 << 20;
/// For calls to deliver their last status when the server stops.
constexpr std::chrono::seconds kShutdownGrace{1};

/// gRPC would remove a running server's socket and take its place.
Result<> checkUnused(const proto::Address& address) {
  if (address.socketPath.empty()) return {};
  sockaddr_un name{.sun_family = AF_UNIX};
  address.socketPath.copy(name.sun_path, sizeof name.sun_path - 1);
  const frame::Descriptor probe(::socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0));
  if (::connect(probe.get(), reinterpret_cast<const sockaddr*>(&name), sizeof name) != 0) return {};
  return fail(ErrorCode::Unavailable,
              "a server is listening on {} already; stop it or choose another path",
              address.text());
}

void configure(grpc::ServerBuilder& builder) {
  builder.SetMaxReceiveMessageSize(kMaxRequestBytes);
  // With SO_REUSEPORT, a second server would share the port unnoticed.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, kKeepaliveMs);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, kKeepaliveMs);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS,
                             kLeastPingIntervalMs);
}

}  // namespace

GrpcListener::GrpcListener() = default;

Result<std::unique_ptr<GrpcListener>> GrpcListener::start(
    service::Service& service, const std::vector<std::string>& addresses) {
  std::vector<proto::Address> parsed;
  for (const std::string& text : addresses) {
    RB_TRY(checkUnused(parsed.emplace_back(RB_TRY(proto::Address::parse(text)))));
  }

  ::gpr_set_log_function([](gpr_log_func_args* entry) {
    log::debug("gRPC", {{"text", entry->message}});
  });
  proto::keepGrpcRunning();
  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();

  std::unique_ptr<GrpcListener> listener(new GrpcListener);
  listener->api_ = makeApi(service);
  grpc::ServerBuilder builder;
  configure(builder);
  builder.RegisterService(listener->api_.get());
  std::vector<int> ports(parsed.size());
  for (std::size_t i = 0; i < parsed.size(); ++i) {
    builder.AddListeningPort(parsed[i].text(), grpc::InsecureServerCredentials(), &ports[i]);
  }
  listener->server_ = builder.BuildAndStart();

  for (std::size_t i = 0; i < parsed.size(); ++i) {
    proto::Address& address = parsed[i];
    if (ports[i] == 0) {
      return fail(ErrorCode::Unavailable,
                  "cannot listen on {}: it is in use, or not this machine's to use; choose another "
                  "with --listen",
                  address.text());
    }
    if (address.port == 0) address.port = ports[i];
    if (!address.isLocal())
      log::warn("anyone who can connect can use this server", {{"address", address.text()}});
    listener->addresses_.push_back(address.text());
  }
  listener->server_->GetHealthCheckService()->SetServingStatus(apiName(), true);
  return listener;
}

void GrpcListener::stopServing() { server_->GetHealthCheckService()->Shutdown(); }

GrpcListener::~GrpcListener() {
  if (server_) server_->Shutdown(std::chrono::system_clock::now() + kShutdownGrace);
}

}  // namespace readback::server
