#include "readback/access/policy.h"

#include <sys/random.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "readback/service/log.h"
#include "readback/service/metrics.h"

namespace readback::access {
namespace {

/// Of all addresses together, so that strangers cannot fill the log.
constexpr double kLoggedFailuresPerSecond = 10;

Failure refuse(metrics::Refusal kind, Error why) {
  metrics::refused(kind);
  return Failure(std::move(why));
}

Failure tooFast(std::string_view who, double rate, std::string_view flag) {
  metrics::refused(metrics::Refusal::Rate);
  return fail(ErrorCode::Busy,
              "{} has made over {} requests a second; slow down, or raise the server's {}", who,
              rate, flag);
}

Result<Grant> withRole(Result<Grant> grant, Role needed) {
  if (!grant || grant->role >= needed) return grant;
  return Failure(grant->link ? Policy::onlyWatches() : Policy::readOnly());
}

void logReload(const char* what, const Result<>& outcome) {
  if (outcome) return log::info("reloaded", {{"what", what}});
  log::error("reload failed, so the old ones stay",
             {{"what", what}, {"reason", outcome.error().message}});
}

}  // namespace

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
  endRevoked();
}

Result<> Policy::loadTokens() {
  std::map<std::string, Grant> grants;
  bool guessable = false;
  bool doubtful = false;
  const std::vector<net::Token> tokens = RB_TRY(net::readTokens(settings_.tokenFile));
  for (const net::Token& token : tokens) {
    const TokenDigest digest(token.secret);
    grants[digest.sha256] = {token.role, token.owner};
    guessable = guessable || digest.guessable;
    doubtful = doubtful || net::looksLikeOwner(token.secret);
  }
  if (guessable)
    log::warn("a token is short enough to guess", {{"fix", "make one with openssl rand -hex 32"}});
  if (doubtful)
    log::warn("a token looks like an owner, but has none", {{"fix", "write TOKEN owner=NAME"}});
  const std::lock_guard lock(mutex_);
  tokens_ = std::move(grants);
  return {};
}

Result<> Policy::loadCertificates() {
  auto loaded = RB_TRY(Certificates::load(settings_));
  const std::lock_guard lock(mutex_);
  certificates_ = std::move(loaded);
  return {};
}

void Policy::endRevoked() {
  std::vector<std::pair<Revoked, Error>> ended;
  std::unique_lock lock(mutex_);
  std::erase_if(links_, [this](const auto& entry) { return !lasts(entry.second); });
  for (const Watcher& watcher : watchers_) {
    if (const Result<> kept = check(watcher); !kept)
      ended.emplace_back(watcher.revoked, kept.error());
  }
  lock.unlock();  // Callbacks run outside the lock, because a call that ends removes its watcher.
  for (const auto& [revoked, why] : ended) revoked(why);
}

std::shared_ptr<const Certificates> Policy::certificates() const {
  const std::lock_guard lock(mutex_);
  return certificates_;
}

bool Policy::mayHaveOwner(const std::string& name) const {
  if (settings_.tlsClientOwner != OwnerField::None) return true;
  const std::lock_guard lock(mutex_);
  return std::ranges::any_of(tokens_, [&](const auto& each) { return each.second.owner == name; });
}

Result<Grant> Policy::identify(const Caller& caller) const {
  const auto link = links_.find(caller.token.sha256);
  if (link != links_.end() && lasts(link->second)) return link->second.grant;
  return identifyWithoutLinks(caller);
}

Result<Grant> Policy::identifyWithoutLinks(const Caller& caller) const {
  Grant certified;
  if (!settings_.tlsClientCa.empty()) {
    if (!caller.certificate) {
      return fail(ErrorCode::Unauthenticated,
                  "the server needs a client certificate; give one with its key");
    }
    certified.owner = RB_TRY(certificates_->ownerOf(*caller.certificate));
  }
  if (settings_.tokenFile.empty()) return certified;
  if (caller.token.sha256.empty()) {
    return fail(ErrorCode::Unauthenticated,
                "the server needs a token; send it as 'Authorization: Bearer TOKEN'");
  }
  if (const auto found = tokens_.find(caller.token.sha256); found != tokens_.end())
    return found->second;
  return fail(ErrorCode::Unauthenticated,
              "the server does not accept this token; use one that is in its token file");
}

bool Policy::lasts(const Link& link) const {
  const WatchLink& shown = *link.grant.link;
  if (shown.surface.expired() || std::chrono::steady_clock::now() >= shown.end) return false;
  const Result<Grant> maker = identifyWithoutLinks(link.maker);
  return maker && maker->role == Role::Full && maker->owner == link.grant.owner;
}

Result<Grant> Policy::grantOf(const Caller& caller, Role needed) const {
  const std::lock_guard lock(mutex_);
  return withRole(identify(caller), needed);
}

// Beyond the rate of failures, a short token is refused even if it is right, or a guess would still
// get its answer. A long one cannot be guessed, so strangers cannot lock its holder out.
Result<Grant> Policy::admit(const Caller& caller, Role needed) {
  if (!settings_.controlled()) return Grant();
  const double rate = std::min(settings_.maxFailures, settings_.maxRate);
  const auto tooManyFailures = [rate] {
    return refuse(
        metrics::Refusal::Rate,
        {ErrorCode::Busy,
         fmt::format("the server is being sent over {} wrong tokens a second, which is its "
                     "--max-failures; check yours, and try again shortly",
                     rate)});
  };
  const bool judged = settings_.tokenFile.empty() || !caller.token.guessable ||
                      failures_.hasRoom(caller.address, rate);
  if (!judged) return tooManyFailures();
  Result<Grant> grant = grantOf(caller, needed);
  if (grant || grant.error().code == ErrorCode::Forbidden) return grant;

  if (caller.token.sha256.empty()) {
    RB_TRY(countStranger(caller.address));
  } else if (!failures_.take(caller.address, rate)) {
    return tooManyFailures();
  } else if (logged_.take("", kLoggedFailuresPerSecond)) {
    log::info("access refused",
              {log::unlessEmpty("client", caller.address), {"reason", grant.error().message}});
  }
  return refuse(metrics::Refusal::Access, grant.error());
}

Result<> Policy::check(const Watcher& watcher) const {
  const Grant now = RB_TRY(withRole(identify(watcher.caller), watcher.needed.role));
  if (now.owner == watcher.needed.owner) return {};
  return fail(ErrorCode::Unauthenticated, "the token has another owner now; start again");
}

std::shared_ptr<const void> Policy::watch(const Caller& caller, const Grant& needed,
                                          Revoked revoked) {
  if (!settings_.controlled()) return nullptr;
  Watcher watcher{caller, needed, std::move(revoked)};
  std::unique_lock lock(mutex_);
  // The files may have been reloaded since the caller was admitted.
  if (const Result<> kept = check(watcher); !kept) {
    lock.unlock();
    watcher.revoked(kept.error());
    return nullptr;
  }
  const auto place = watchers_.insert(watchers_.end(), std::move(watcher));
  return {&*place, [self = shared_from_this(), place](const void*) {
            std::list<Watcher> gone;  // It is destroyed outside the lock.
            const std::lock_guard guard(self->mutex_);
            gone.splice(gone.end(), self->watchers_, place);
          }};
}

Result<> Policy::countRequest(const Caller& caller, const Grant& grant) {
  if (grant.owner.empty() && !grant.link) {
    if (addresses_.take(caller.address, settings_.maxRate)) return {};
    return tooFast("this address", settings_.maxRate, "--max-rate");
  }
  const auto rate = static_cast<double>(
      settings_.ownerMaxRate.of(grant.owner, static_cast<std::uint64_t>(settings_.maxRate)));
  // No owner's name has a line feed first.
  if (owners_.take(grant.link ? '\n' + caller.token.sha256 : grant.owner, rate)) return {};
  return tooFast(grant.link ? "this link" : "this owner", rate, "--owner-max-rate");
}

Result<> Policy::countStranger(const std::string& address) {
  if (strangers_.take(address, settings_.maxRate)) return {};
  return tooFast("this address", settings_.maxRate, "--max-rate");
}

Result<std::string> Policy::makeLink(const Caller& maker, const std::string& name,
                                     std::weak_ptr<const service::Surface> surface,
                                     service::Seconds time) {
  if (!settings_.controlled()) {
    return fail(
        ErrorCode::BadInput,
        "the server lets everyone see everything, so a link could not expire; start it with "
        "--token-file or --tls-client-ca");
  }
  if (std::isnan(time.count()) || time.count() <= 0)
    return fail(ErrorCode::BadInput, "a link must last for more than 0 seconds");
  if (time > settings_.maxLinkTime) {
    return fail(ErrorCode::OverLimit,
                "a link may last for {:g} s at most; ask for less, or raise the server's "
                "--max-link-time",
                settings_.maxLinkTime.count());
  }
  std::array<std::uint64_t, 2> random{};
  if (::getentropy(random.data(), sizeof random) != 0) return systemFailure("get random bytes");
  std::string token = fmt::format("{:016x}{:016x}", random[0], random[1]);

  const std::lock_guard lock(mutex_);
  const std::string owner = RB_TRY(withRole(identifyWithoutLinks(maker), Role::Full)).owner;
  const auto isOwners = [&](const auto& entry) { return entry.second.grant.owner == owner; };
  std::erase_if(links_, [&](const auto& entry) { return isOwners(entry) && !lasts(entry.second); });
  if (std::cmp_greater_equal(std::ranges::count_if(links_, isOwners), kMaxLinksPerOwner)) {
    return fail(ErrorCode::Busy,
                "there are {} links already, which is the limit; wait for one to expire, or close "
                "its surface",
                kMaxLinksPerOwner);
  }
  const auto end =
      std::chrono::steady_clock::now() + std::chrono::ceil<std::chrono::milliseconds>(time);
  links_[TokenDigest(token).sha256] = {
      maker, {Role::ReadOnly, owner, WatchLink{name, std::move(surface), end}}};
  log::info("link made",
            {log::owner(owner), {"surface", name}, {"seconds", std::llround(time.count())}});
  return token;
}

Error Policy::readOnly() {
  metrics::refused(metrics::Refusal::Access);
  return {
      ErrorCode::Forbidden,
      "this token is read-only; to create, change, delete or steer, use one with the full role"};
}

Error Policy::onlyWatches() {
  metrics::refused(metrics::Refusal::Access);
  return {ErrorCode::Forbidden,
          "this link only shows one surface, over HTTP and as its viewers see it; for more, use a "
          "token"};
}

}  // namespace readback::access
