#include "readback/access/certificates.h"

#include <openssl/err.h>
#include <openssl/ssl.h>

#include <array>

namespace readback::access {
namespace {

bool askClients(SSL_CTX* context, const char* authorities) {
  // Without this, OpenSSL fails a session that a client resumes.
  constexpr std::array<unsigned char, 1> kSessionContext{};
  ::SSL_CTX_set_session_id_context(context, kSessionContext.data(), kSessionContext.size());
  ::SSL_CTX_set_verify(context, SSL_VERIFY_PEER, nullptr);
  ::SSL_CTX_set_client_CA_list(context, ::SSL_load_client_CA_file(authorities));
  return ::SSL_CTX_load_verify_locations(context, authorities, nullptr) == 1;
}

}  // namespace

Result<Certificates> Certificates::load(const Settings& settings) {
  Certificates loaded;
  loaded.identity = RB_TRY(net::readIdentity(settings.tlsCert, settings.tlsKey));
  const bool mutual = !settings.tlsClientCa.empty();
  if (mutual) loaded.clientAuthorities = RB_TRY(net::readCertificates(settings.tlsClientCa));

  loaded.context.reset(::SSL_CTX_new(::TLS_server_method()), ::SSL_CTX_free);
  SSL_CTX* context = loaded.context.get();
  if (context != nullptr && SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION) == 1 &&
      ::SSL_CTX_use_certificate_chain_file(context, settings.tlsCert.c_str()) == 1 &&
      ::SSL_CTX_use_PrivateKey_file(context, settings.tlsKey.c_str(), SSL_FILETYPE_PEM) == 1 &&
      (!mutual || askClients(context, settings.tlsClientCa.c_str()))) {
    return loaded;
  }
  const char* reason = ::ERR_reason_error_string(::ERR_peek_error());
  ::ERR_clear_error();
  return fail(ErrorCode::BadInput, "cannot use {:?} for TLS: {}; have another certificate issued",
              settings.tlsCert, reason != nullptr ? reason : "OpenSSL gives no reason");
}

}  // namespace readback::access
