#include "guard.h"

#include <grpc/grpc.h>
#include <grpc/grpc_security.h>

#include <algorithm>
#include <array>
#include <span>

#include "api.h"
#include "readback/access/port.h"
#include "readback/base/owned.h"
#include "readback/base/text.h"
#include "readback/base/url.h"
#include "readback/proto/status.h"

namespace readback::server {
namespace {

using access::Policy;
using access::Role;

constexpr auto kReadMethods = std::to_array<std::string_view>(
    {"GetServerInfo", "DescribeSurface", "ListSurfaces", "ListLabels", "DescribeModel",
     "DescribeCameras", "GetReadSupport", "ReadPixels", "StreamFrames"});

bool isOfApi(std::string_view path) {
  static const std::string kApi = '/' + apiName() + '/';
  return path.starts_with(kApi);
}

/// Of a path such as "/readback.v1.ReadbackService/Clear". Empty if anyone may call it.
std::optional<Role> roleFor(std::string_view path) {
  if (path.starts_with("/grpc.health.v1.Health/")) return std::nullopt;
  const bool reads = isOfApi(path)
                         ? std::ranges::count(kReadMethods, path.substr(apiName().size() + 2)) > 0
                         : path.starts_with("/grpc.reflection.");
  return reads ? Role::ReadOnly : Role::Full;
}

std::string_view viewOf(const grpc_slice& slice) {
  return {reinterpret_cast<const char*>(GRPC_SLICE_START_PTR(slice)), GRPC_SLICE_LENGTH(slice)};
}

std::shared_ptr<const access::ClientCertificate> certificateOf(const grpc_auth_context* peer) {
  const auto property = [peer](const char* name) {
    auto all = ::grpc_auth_context_find_properties_by_name(peer, name);
    const grpc_auth_property* first = ::grpc_auth_property_iterator_next(&all);
    return first == nullptr ? std::string() : std::string(first->value, first->value_length);
  };
  std::string own = property(GRPC_X509_PEM_CERT_PROPERTY_NAME);
  if (own.empty()) return nullptr;
  return std::make_shared<const access::ClientCertificate>(
      access::ClientCertificate{std::move(own), property(GRPC_X509_PEM_CERT_CHAIN_PROPERTY_NAME)});
}

net::Address peerOf(const grpc::ServerContextBase& context) {
  const std::string peer = percentDecoded(context.peer());  // ipv4:HOST:PORT, or unix:
  if (!peer.starts_with("ipv")) return {.host = "localhost"};
  const std::size_t start = peer.find(':') + 1;
  const std::size_t colon = peer.rfind(':');
  return {access::plainHost(peer.substr(start, colon - start)),
          numberIn<int>(peer.substr(colon + 1)).value_or(0)};
}

/// A watch link is for the viewer's page alone.
Result<access::Grant> unlessLink(Result<access::Grant> grant) {
  return grant && grant->link ? Failure(Policy::onlyWatches()) : grant;
}

/// The state of one set of gRPC's C credentials, which own it. The C++ ones can neither check calls
/// without TLS nor change their certificates on demand.
class AccessCheck {
 public:
  AccessCheck(Guard guard, Admission admission) : guard_(std::move(guard)), admission_(admission) {}

  static void process(void* self, grpc_auth_context* peer, const grpc_metadata* metadata,
                      std::size_t count, grpc_process_auth_metadata_done_cb done, void* call) {
    const grpc::Status status =
        proto::toStatus(static_cast<AccessCheck*>(self)->admit(peer, {metadata, count}));
    done(call, nullptr, 0, nullptr, 0, static_cast<grpc_status_code>(status.error_code()),
         status.error_message().c_str());
  }

  /// gRPC asks before each handshake.
  static grpc_ssl_certificate_config_reload_status fetch(
      void* state, grpc_ssl_server_certificate_config** config) {
    AccessCheck& self = *static_cast<AccessCheck*>(state);
    const std::lock_guard lock(self.mutex_);
    const auto now = self.guard_.policy->certificates();
    if (std::exchange(self.fetched_, now) == now)
      return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_UNCHANGED;
    const grpc_ssl_pem_key_cert_pair pair{now->identity.key.c_str(), now->identity.chain.c_str()};
    // gRPC insists on authorities even where it asks no client for a certificate.
    const std::string& authorities =
        now->clientAuthorities.empty() ? now->identity.chain : now->clientAuthorities;
    *config = ::grpc_ssl_server_certificate_config_create(authorities.c_str(), &pair, 1);
    return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_NEW;
  }

  static void destroy(void* self) { delete static_cast<AccessCheck*>(self); }

 private:
  Result<> admit(const grpc_auth_context* peer, std::span<const grpc_metadata> metadata) const {
    const auto valueOf = [metadata](std::string_view key) {
      const auto found = std::ranges::find(
          metadata, key, [](const grpc_metadata& each) { return viewOf(each.key); });
      return found == metadata.end() ? std::string_view() : viewOf(found->value);
    };
    const std::optional<Role> needed = roleFor(valueOf(":path"));
    if (!needed) return {};
    if (admission_ == Admission::TooManyConnections) return Failure(guard_.connections->tooMany());
    // Later steps look the token up again, and must find the same one.
    const auto isToken = [](const grpc_metadata& each) {
      return viewOf(each.key) == "authorization";
    };
    if (guard_.policy->settings().controlled() &&
        std::ranges::any_of(metadata, [&](const grpc_metadata& each) {
          return isToken(each) && viewOf(each.value) != valueOf("authorization");
        })) {
      return fail(ErrorCode::Unauthenticated, "the call has two different tokens; send one");
    }
    const access::TokenDigest token(access::bearerOf(valueOf("authorization")));
    RB_TRY(unlessLink(guard_.policy->admit({token, certificateOf(peer)}, *needed)));
    return {};
  }

  Guard guard_;
  Admission admission_;
  std::mutex mutex_;
  std::shared_ptr<const access::Certificates> fetched_;
};

class GuardedCredentials final : public grpc::ServerCredentials {
 public:
  GuardedCredentials(Guard guard, Admission admission)
      : guard_(std::move(guard)), admission_(admission) {}

  /// gRPC takes only one metadata processor, and the access check is it.
  void SetAuthMetadataProcessor(const std::shared_ptr<grpc::AuthMetadataProcessor>&) override {
    std::abort();
  }

 private:
  int AddPortToServer(const std::string& address, grpc_server* server) override {
    const access::Settings& settings = guard_.policy->settings();
    auto* accessCheck = new AccessCheck(guard_, admission_);
    const auto request = settings.tlsClientCa.empty()
                             ? GRPC_SSL_DONT_REQUEST_CLIENT_CERTIFICATE
                             : GRPC_SSL_REQUEST_CLIENT_CERTIFICATE_AND_VERIFY;
    grpc_server_credentials* credentials =
        settings.tlsCert.empty()
            ? ::grpc_insecure_server_credentials_create()
            : ::grpc_ssl_server_credentials_create_with_options(
                  ::grpc_ssl_server_credentials_create_options_using_config_fetcher(
                      request, AccessCheck::fetch, accessCheck));
    ::grpc_server_credentials_set_auth_metadata_processor(
        credentials, {AccessCheck::process, AccessCheck::destroy, accessCheck});
    const int port = ::grpc_server_add_http2_port(server, address.c_str(), credentials);
    ::grpc_server_credentials_release(credentials);
    return port;
  }

  Guard guard_;
  Admission admission_;
};

/// Lives as long as its call.
class Revocation final : public grpc::experimental::Interceptor {
 public:
  Revocation(const Guard& guard, grpc::ServerContextBase& context, Role needed, bool dispatched)
      : guard_(guard), context_(context), needed_(needed), dispatched_(dispatched) {}

  void Intercept(grpc::experimental::InterceptorBatchMethods* batch) override {
    using Hook = grpc::experimental::InterceptionHookPoints;
    if (batch->QueryInterceptionHookPoint(Hook::POST_RECV_INITIAL_METADATA)) watch();
    batch->Proceed();
  }

 private:
  void watch() {
    ::grpc_call_ref(context_.c_call());
    const std::shared_ptr<grpc_call> call(context_.c_call(), ::grpc_call_unref);
    const auto end = [call](const Error& why) {
      const auto code = static_cast<grpc_status_code>(proto::toStatus(why).error_code());
      ::grpc_call_cancel_with_status(call.get(), code, why.message.c_str(), nullptr);
    };
    const access::Caller caller = callerOf(context_);
    const Result<access::Grant> grant =
        dispatched_ ? guard_.policy->grantOf(caller, needed_) : guard_.admit(context_);
    if (!grant) return end(grant.error());
    watch_ = guard_.policy->watch(caller, {needed_, grant->owner}, end);
  }

  const Guard& guard_;
  grpc::ServerContextBase& context_;
  Role needed_;
  /// Whether the Dispatcher admits it. It does not see reflection.
  bool dispatched_;
  std::shared_ptr<const void> watch_;
};

class Revocations final : public grpc::experimental::ServerInterceptorFactoryInterface {
 public:
  explicit Revocations(Guard guard) : guard_(std::move(guard)) {}

  Revocation* CreateServerInterceptor(grpc::experimental::ServerRpcInfo* info) override {
    if (info->type() == grpc::experimental::ServerRpcInfo::Type::UNARY || info->method() == nullptr)
      return nullptr;
    const std::optional<Role> needed = roleFor(info->method());
    if (!needed) return nullptr;
    return new Revocation(guard_, *info->server_context(), *needed, isOfApi(info->method()));
  }

 private:
  Guard guard_;
};

}  // namespace

access::Caller callerOf(grpc::ServerContextBase& context) {
  const auto& metadata = context.client_metadata();
  const auto [header, end] = metadata.equal_range("authorization");
  const std::string token =
      header == end ? "" : access::bearerOf({header->second.data(), header->second.size()});
  const auto peer = owned<grpc_auth_context_release>(::grpc_call_auth_context(context.c_call()));
  return {access::TokenDigest(token), certificateOf(peer.get()), peerOf(context).host};
}

Result<access::Grant> Guard::admit(grpc::ServerContextBase& context) const {
  const access::Caller caller = callerOf(context);
  access::Grant grant = RB_TRY(unlessLink(policy->grantOf(caller, Role::ReadOnly)));
  RB_TRY(connections->prove(peerOf(context), caller, grant));
  RB_TRY(policy->countRequest(caller, grant));
  return grant;
}

std::shared_ptr<grpc::ServerCredentials> credentialsFor(Guard guard, Admission admission) {
  return std::make_shared<GuardedCredentials>(std::move(guard), admission);
}

std::unique_ptr<grpc::experimental::ServerInterceptorFactoryInterface> revocationsOf(Guard guard) {
  return std::make_unique<Revocations>(std::move(guard));
}

}  // namespace readback::server
