#include "readback/access/certificates.h"

#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/ssl.h>

#include "readback/base/owned.h"

namespace readback::access {
namespace {

constexpr std::size_t kMaxRemembered = 4096;

void freeChain(STACK_OF(X509) * chain) { sk_X509_pop_free(chain, ::X509_free); }

auto parseChain(const std::string& pem) {
  auto chain = owned<freeChain>(sk_X509_new_null());
  const auto bio = owned<BIO_free>(::BIO_new_mem_buf(pem.data(), static_cast<int>(pem.size())));
  while (X509* next = ::PEM_read_bio_X509(bio.get(), nullptr, nullptr, nullptr))
    sk_X509_push(chain.get(), next);
  ::ERR_clear_error();
  return chain;
}

/// What `print` writes to its BIO.
template <class Print>
std::string printed(Print print) {
  const auto bio = owned<BIO_free>(::BIO_new(::BIO_s_mem()));
  print(bio.get());
  std::string text(::BIO_ctrl_pending(bio.get()), '\0');
  ::BIO_read(bio.get(), text.data(), static_cast<int>(text.size()));
  return text;
}

/// Empty unless the subject has the field exactly once.
std::string fieldOf(const X509_NAME* subject, OwnerField field) {
  if (field == OwnerField::Subject) {
    constexpr auto kRfc2253InUtf8 = XN_FLAG_RFC2253 & ~ASN1_STRFLGS_ESC_MSB;
    return printed([&](BIO* bio) { ::X509_NAME_print_ex(bio, subject, 0, kRfc2253InUtf8); });
  }
  const int kind = field == OwnerField::CommonName     ? NID_commonName
                   : field == OwnerField::Organization ? NID_organizationName
                                                       : NID_organizationalUnitName;
  const int place = ::X509_NAME_get_index_by_NID(subject, kind, -1);
  if (place < 0 || ::X509_NAME_get_index_by_NID(subject, kind, place) >= 0) return {};
  const ASN1_STRING* value = ::X509_NAME_ENTRY_get_data(::X509_NAME_get_entry(subject, place));
  return printed([&](BIO* bio) { ::ASN1_STRING_print_ex(bio, value, ASN1_STRFLGS_UTF8_CONVERT); });
}

bool askClients(SSL_CTX* context, const char* authorities) {
  // A resumed session lacks the client's chain, which `examine` needs.
  ::SSL_CTX_set_options(context, SSL_OP_NO_TICKET);
  ::SSL_CTX_set_num_tickets(context, 0);
  SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);
  ::SSL_CTX_set_verify(context, SSL_VERIFY_PEER, nullptr);
  ::SSL_CTX_set_client_CA_list(context, ::SSL_load_client_CA_file(authorities));
  return ::SSL_CTX_load_verify_locations(context, authorities, nullptr) == 1;
}

}  // namespace

Result<std::shared_ptr<const Certificates>> Certificates::load(const Settings& settings) {
  auto loaded = std::make_shared<Certificates>();
  loaded->ownerField_ = settings.tlsClientOwner;
  loaded->identity = RB_TRY(net::readIdentity(settings.tlsCert, settings.tlsKey));
  const bool mutual = !settings.tlsClientCa.empty();
  if (mutual) loaded->clientAuthorities = RB_TRY(net::readCertificates(settings.tlsClientCa));

  loaded->context.reset(::SSL_CTX_new(::TLS_server_method()), ::SSL_CTX_free);
  SSL_CTX* context = loaded->context.get();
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

Result<std::string> Certificates::ownerOf(const ClientCertificate& client) const {
  const std::lock_guard lock(mutex_);
  if (const auto known = owners_.find(client.own); known != owners_.end()) return known->second;
  if (owners_.size() == kMaxRemembered) owners_.clear();
  std::string owner = RB_TRY(examine(client));
  return owners_[client.own] = std::move(owner);
}

Result<std::string> Certificates::examine(const ClientCertificate& client) const {
  const auto chain = parseChain(client.own + client.chain);
  X509* own = sk_X509_value(chain.get(), 0);
  const auto check = owned<X509_STORE_CTX_free>(::X509_STORE_CTX_new());
  X509_STORE* authorities = ::SSL_CTX_get_cert_store(context.get());
  bool trusted =
      own != nullptr && ::X509_STORE_CTX_init(check.get(), authorities, own, chain.get()) == 1;
  if (trusted) {
    // Only the authority is in question. The handshake has checked the rest.
    ::X509_STORE_CTX_set_flags(check.get(), X509_V_FLAG_NO_CHECK_TIME | X509_V_FLAG_PARTIAL_CHAIN);
    trusted = ::X509_verify_cert(check.get()) == 1;
  }
  ::ERR_clear_error();
  if (!trusted) {
    return fail(
        ErrorCode::Unauthenticated,
        "the server no longer trusts the authority of this client certificate; get another");
  }
  if (ownerField_ == OwnerField::None) return "";
  std::string owner = fieldOf(::X509_get_subject_name(own), ownerField_);
  if (!owner.empty()) return owner;
  return fail(ErrorCode::Unauthenticated,
              "this client certificate names no owner; its subject needs the field of the server's "
              "--tls-client-owner exactly once");
}

std::shared_ptr<const ClientCertificate> clientCertificateOf(const SSL* session) {
  const auto pemOf = [](const X509* certificate) {
    return printed([&](BIO* bio) { ::PEM_write_bio_X509(bio, certificate); });
  };
  const X509* own = ::SSL_get0_peer_certificate(session);
  if (own == nullptr) return nullptr;
  ClientCertificate client{pemOf(own)};
  const STACK_OF(X509)* chain = ::SSL_get_peer_cert_chain(session);
  for (int i = 0; i < sk_X509_num(chain); ++i) client.chain += pemOf(sk_X509_value(chain, i));
  return std::make_shared<const ClientCertificate>(std::move(client));
}

}  // namespace readback::access
