#include "dialer.h"

#include <grpcpp/create_channel.h>
#include <grpcpp/support/client_interceptor.h>

#include "readback/net/credentials.h"

namespace readback::client {
namespace {

using grpc::experimental::ClientInterceptorFactoryInterface;
using grpc::experimental::InterceptionHookPoints;

/// gRPC's own call credentials work only over TLS, which loopback and unix sockets do without.
class Bearer final : public grpc::experimental::Interceptor {
 public:
  explicit Bearer(const std::string& token) : header_("Bearer " + token) {}

  void Intercept(grpc::experimental::InterceptorBatchMethods* batch) override {
    if (batch->QueryInterceptionHookPoint(InterceptionHookPoints::PRE_SEND_INITIAL_METADATA))
      batch->GetSendInitialMetadata()->emplace("authorization", header_);
    batch->Proceed();
  }

 private:
  std::string header_;
};

class BearerFactory final : public ClientInterceptorFactoryInterface {
 public:
  explicit BearerFactory(std::string token) : token_(std::move(token)) {}

  Bearer* CreateClientInterceptor(grpc::experimental::ClientRpcInfo*) override {
    return new Bearer(token_);
  }

 private:
  std::string token_;
};

}  // namespace

Result<Dialer> Dialer::load(const Credentials& credentials) {
  Dialer dialer;
  RB_TRY(net::checkToken(credentials.token));
  dialer.token_ = credentials.token;
  if (credentials.token.empty() && !credentials.tokenFile.empty())
    dialer.token_ = RB_TRY(net::readTokens(credentials.tokenFile)).front().secret;
  if (!credentials.usesTls()) return dialer;

  grpc::SslCredentialsOptions tls;
  if (!credentials.tlsCa.empty())
    tls.pem_root_certs = RB_TRY(net::readCertificates(credentials.tlsCa));
  if (!credentials.tlsCert.empty() || !credentials.tlsKey.empty()) {
    net::Identity identity = RB_TRY(net::readIdentity(credentials.tlsCert, credentials.tlsKey));
    tls.pem_cert_chain = std::move(identity.chain);
    tls.pem_private_key = std::move(identity.key);
  }
  dialer.transport_ = grpc::SslCredentials(tls);
  return dialer;
}

std::shared_ptr<grpc::Channel> Dialer::dial(const std::string& address,
                                            const grpc::ChannelArguments& arguments) const {
  std::vector<std::unique_ptr<ClientInterceptorFactoryInterface>> interceptors;
  if (!token_.empty()) interceptors.push_back(std::make_unique<BearerFactory>(token_));
  return grpc::experimental::CreateCustomChannelWithInterceptors(address, transport_, arguments,
                                                                 std::move(interceptors));
}

}  // namespace readback::client
