#include "readback/access/policy.h"

#include <openssl/crypto.h>
#include <strings.h>

#include <algorithm>

#include "readback/net/sha256.h"
#include "readback/service/log.h"
#include "readback/service/metrics.h"

namespace readback::access {
namespace {

constexpr std::size_t kShortTokenBytes = 16;

std::string digestOf(std::string_view token) {
  return net::Sha256().add(std::as_bytes(std::span(token))).finish();
}

Failure unauthenticated(std::string message) {
  metrics::refused(metrics::Refusal::Access);
  return Failure(Error{ErrorCode::Unauthenticated, std::move(message)});
}

void logReload(const char* what, const Result<>& outcome) {
  if (outcome) return log::info("reloaded", {{"what", what}});
  log::error("reload failed, so the old ones stay",
             {{"what", what}, {"reason", outcome.error().message}});
}

}  // namespace

std::string bearerOf(std::string_view header) {
  constexpr std::string_view kScheme = "bearer ";
  const std::size_t start = header.find_first_not_of(' ', kScheme.size());
  if (start == header.npos || ::strncasecmp(header.data(), kScheme.data(), kScheme.size()) != 0)
    return {};
  return std::string(header.substr(start));
}

Result<std::shared_ptr<Policy>> Policy::load(const Settings& settings) {
  std::shared_ptr<Policy> policy(new Policy(settings));
  if (!settings.tokenFile.empty()) RB_TRY(policy->loadTokens());
  if (!settings.tlsCert.empty()) RB_TRY(policy->loadCertificates());
  return policy;
}

void Policy::reload() {
  if (settings_.tokenFile.empty() && settings_.tlsCert.empty()) log::info("nothing to reload");
  if (!settings_.tokenFile.empty()) logReload("tokens", loadTokens());
  if (!settings_.tlsCert.empty()) logReload("certificates", loadCertificates());
}

Result<> Policy::loadTokens() {
  const std::vector<net::Token> tokens = RB_TRY(net::readTokens(settings_.tokenFile));
  std::vector<Entry> entries;
  entries.reserve(tokens.size());
  for (const net::Token& token : tokens) entries.push_back({digestOf(token.secret), token.role});
  if (std::ranges::any_of(tokens, [](const auto& t) { return t.secret.size() < kShortTokenBytes; }))
    log::warn("a token is short enough to guess", {{"fix", "make one with openssl rand -hex 32"}});

  std::vector<std::pair<Revoked, Error>> ended;
  std::unique_lock lock(mutex_);
  tokens_ = std::move(entries);
  for (const Watcher& watcher : watchers_) {
    if (const Result<Role> role = check(watcher.needed); !role)
      ended.emplace_back(watcher.revoked, role.error());
  }
  lock.unlock();  // Callbacks run outside the lock, because a call that ends removes its watcher.
  for (const auto& [revoked, why] : ended) revoked(why);
  return {};
}

Result<> Policy::loadCertificates() {
  auto loaded = std::make_shared<const Certificates>(RB_TRY(Certificates::load(settings_)));
  const std::lock_guard lock(mutex_);
  certificates_ = std::move(loaded);
  return {};
}

std::shared_ptr<const Certificates> Policy::certificates() const {
  const std::lock_guard lock(mutex_);
  return certificates_;
}

Result<Role> Policy::check(const Entry& needed) const {
  const Entry* found = nullptr;
  for (const Entry& entry : tokens_) {
    if (::CRYPTO_memcmp(entry.digest.data(), needed.digest.data(), entry.digest.size()) == 0)
      found = &entry;
  }
  if (found == nullptr) {
    return unauthenticated(
        "the server does not accept this token; use one that is in its token file");
  }
  if (found->role < needed.role) return Failure(readOnly());
  return found->role;
}

Result<Role> Policy::admit(const Caller& caller, Role needed) const {
  if (!settings_.tlsClientCa.empty() && !caller.certified) {
    return unauthenticated("the server needs a client certificate; give one with its key");
  }
  if (settings_.tokenFile.empty()) return Role::Full;
  if (caller.token.empty()) {
    return unauthenticated("the server needs a token; send it as 'Authorization: Bearer TOKEN'");
  }
  const Entry wanted{digestOf(caller.token), needed};
  const std::lock_guard lock(mutex_);
  return check(wanted);
}

std::shared_ptr<const void> Policy::watch(std::string_view token, Role needed, Revoked revoked) {
  if (settings_.tokenFile.empty()) return nullptr;
  const Entry wanted{digestOf(token), needed};
  std::unique_lock lock(mutex_);
  // The token file may have been reloaded since the token was admitted.
  if (const Result<Role> role = check(wanted); !role) {
    lock.unlock();
    revoked(role.error());
    return nullptr;
  }
  const auto place = watchers_.insert(watchers_.end(), {wanted, std::move(revoked)});
  return {&*place, [self = shared_from_this(), place](const void*) {
            std::list<Watcher> gone;  // It is destroyed outside the lock.
            const std::lock_guard guard(self->mutex_);
            gone.splice(gone.end(), self->watchers_, place);
          }};
}

Result<> Policy::countRequest(const std::string& host) {
  if (rate_.take(host)) return {};
  metrics::refused(metrics::Refusal::Rate);
  return fail(ErrorCode::Busy,
              "this address has made over {} requests a second; slow down, or raise the server's "
              "--max-rate",
              settings_.maxRate);
}

Error Policy::readOnly() {
  metrics::refused(metrics::Refusal::Access);
  return {
      ErrorCode::Forbidden,
      "this token is read-only; to create, change, delete or steer, use one with the full role"};
}

Error Policy::tooManyConnections() const {
  metrics::refused(metrics::Refusal::Connections);
  return {ErrorCode::Busy,
          fmt::format("the server has {} connections, which is its limit; try again shortly, or "
                      "raise its --max-connections",
                      settings_.maxConnections)};
}

}  // namespace readback::access
