#pragma once

#include <functional>
#include <list>
#include <memory>
#include <mutex>
#include <string>
#include <string_view>
#include <vector>

#include "readback/access/certificates.h"
#include "readback/access/rate.h"

namespace readback::access {

using net::Role;

/// The credentials that came with a request.
struct Caller {
  std::string token;
  /// Whether TLS has verified a certificate of theirs.
  bool certified = false;
};

/// The token of an Authorization header; empty if it is of another kind.
std::string bearerOf(std::string_view header);

/// Who may do what, and how often, whatever the protocol. Any thread may use it.
class Policy : public std::enable_shared_from_this<Policy> {
 public:
  using Revoked = std::function<void(const Error&)>;

  static Result<std::shared_ptr<Policy>> load(const Settings& settings);
  /// Reads the files again. Where one is bad, it logs why and keeps what it had.
  void reload();

  const Settings& settings() const { return settings_; }
  /// Null without TLS.
  std::shared_ptr<const Certificates> certificates() const;

  /// The caller's role, if that is `needed` or more.
  Result<Role> admit(const Caller& caller, Role needed) const;
  /// For as long as the result is kept: calls `revoked`, on any thread, when a token that has been
  /// admitted no longer has that role.
  std::shared_ptr<const void> watch(std::string_view token, Role needed, Revoked revoked);

  /// Counts a request from that address.
  Result<> countRequest(const std::string& host);

  /// These two make an error, and count it in the metrics.
  static Error readOnly();
  Error tooManyConnections() const;

 private:
  /// Tokens are kept as digests: all of one length, so comparing them tells nothing by its time.
  struct Entry {
    std::string digest;
    Role role;
  };

  struct Watcher {
    Entry needed;
    Revoked revoked;
  };

  explicit Policy(const Settings& settings) : settings_(settings), rate_(settings.maxRate) {}
  Result<> loadTokens();
  Result<> loadCertificates();
  /// Under the lock.
  Result<Role> check(const Entry& needed) const;

  const Settings settings_;
  RateLimit rate_;
  mutable std::mutex mutex_;  ///< For all below.
  std::vector<Entry> tokens_;
  std::shared_ptr<const Certificates> certificates_;
  std::list<Watcher> watchers_;
};

}  // namespace readback::access
