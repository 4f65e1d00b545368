#pragma once

#include <functional>
#include <list>
#include <map>
#include <memory>
#include <mutex>
#include <string>

#include "readback/access/certificates.h"
#include "readback/access/rate.h"

namespace readback::access {

/// Who may do what, and how often, whatever the protocol. Any thread may use it.
class Policy : public std::enable_shared_from_this<Policy> {
 public:
  using Revoked = std::function<void(const Error&)>;

  static constexpr std::size_t kMaxLinksPerOwner = 1024;

  static Result<std::shared_ptr<Policy>> load(const Settings& settings);
  /// Reads the files again. Where one is bad, it logs why and keeps what it had.
  void reload();

  const Settings& settings() const { return settings_; }
  /// Null without TLS.
  std::shared_ptr<const Certificates> certificates() const;

  /// Whether any token has this owner, or a certificate could.
  bool mayHaveOwner(const std::string& name) const;

  /// What the caller may do, if its role is `needed` or more. A failure counts towards a rate.
  Result<Grant> admit(const Caller& caller, Role needed);
  /// What a caller who has been admitted may do now.
  Result<Grant> grantOf(const Caller& caller, Role needed) const;
  /// For as long as the result is kept: calls `revoked`, on any thread, when a reload leaves the
  /// caller without that role, or with another owner.
  std::shared_ptr<const void> watch(const Caller& caller, const Grant& needed, Revoked revoked);

  /// Counts a request towards the rate of its link, else of its owner, else of its address.
  Result<> countRequest(const Caller& caller, const Grant& grant);
  /// The same for one that has proved nothing. These have a rate apart, so that they cannot use up
  /// that of real clients at the same address.
  Result<> countStranger(const std::string& address);

  /// The token of a new link. It also ends when its maker could no longer make it.
  Result<std::string> makeLink(const Caller& maker, const std::string& name,
                               std::weak_ptr<const service::Surface> surface,
                               service::Seconds time);

  /// These two make an error, and count it in the metrics.
  static Error readOnly();
  static Error onlyWatches();

 private:
  struct Link {
    Caller maker;
    Grant grant;
  };

  struct Watcher {
    Caller caller;
    Grant needed;
    Revoked revoked;
  };

  explicit Policy(Settings settings) : settings_(std::move(settings)) {}
  Result<> loadTokens();
  Result<> loadCertificates();
  void endRevoked();

  // Under the lock.
  Result<Grant> identify(const Caller& caller) const;
  Result<Grant> identifyWithoutLinks(const Caller& caller) const;
  bool lasts(const Link& link) const;
  Result<> check(const Watcher& watcher) const;

  const Settings settings_;
  RateLimit addresses_;
  RateLimit owners_;
  RateLimit strangers_;
  RateLimit failures_;
  RateLimit logged_;
  mutable std::mutex mutex_;  ///< For all below.
  /// These two go by digests, so the time of a search tells nothing about a token.
  std::map<std::string, Grant> tokens_;
  std::map<std::string, Link> links_;
  std::shared_ptr<const Certificates> certificates_;
  std::list<Watcher> watchers_;
};

}  // namespace readback::access
