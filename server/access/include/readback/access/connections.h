#pragma once

#include <sys/types.h>

#include <chrono>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <set>
#include <string>
#include <tuple>

#include "readback/access/policy.h"
#include "readback/base/descriptor.h"
#include "readback/net/address.h"

namespace readback::access {

/// The connections of one protocol. Under access control a connection is a stranger until one of
/// its requests has been admitted. Strangers have a deadline and places of their own, so they
/// cannot keep real clients out.
///
/// It does not own the sockets, and is not told when one closes, since gRPC does not say. The
/// descriptor then names something else, or nothing.
class Connections : public std::enable_shared_from_this<Connections> {
 public:
  Connections(service::Loop& loop, std::shared_ptr<Policy> policy);

  /// For a socket that has just been accepted. False if it is over the limit, and has only a
  /// moment to be told so. On the loop.
  bool add(const Descriptor& socket);
  /// Lets the loop finish. On the loop.
  void stop();

  /// A request from `peer` has been admitted. Fails if there is no place for its connection. From
  /// any thread.
  Result<> prove(const net::Address& peer, const Caller& caller, const Grant& grant);
  /// Makes the error, and counts it in the metrics.
  Error tooMany() const;

 private:
  using Clock = std::chrono::steady_clock;

  struct Entry {
    ino_t inode = 0;
    std::string host;
    int port = 0;
    /// Set while it is a stranger.
    std::optional<Clock::time_point> deadline;
    std::string owner;
    /// For each token that it has shown, a watch on the policy.
    std::map<std::string, std::shared_ptr<const void>> proofs;
  };
  using Entries = std::map<int, Entry>;

  /// Tells a connection from a later one with the same descriptor.
  struct Socket {
    int descriptor;
    ino_t inode;
  };

  void revoke(Socket socket, const std::string& token);
  void closeOverdue();

  // Under the lock.
  /// Null if it has been forgotten.
  Entries::value_type* find(Socket socket);
  bool isFull();
  Result<> checkRoom(const std::string& owner);
  void count(const Entries::value_type& entry, bool present);
  void setStanding(Entries::value_type& entry, std::optional<Clock::time_point> deadline,
                   std::string owner = {});
  void forget(int descriptor);
  void close(int descriptor);
  void forgetClosed();

  service::Loop& loop_;
  const std::shared_ptr<Policy> policy_;
  std::optional<service::Timer> sweep_;
  bool sweeping_ = false;

  std::mutex mutex_;  ///< For all below.
  Entries entries_;   ///< By descriptor.
  /// Two connections to different ports of ours can come from the same one.
  std::set<std::tuple<std::string, int, int>> byPeer_;
  /// By host, and then by deadline.
  std::map<std::string, std::set<std::pair<Clock::time_point, int>>> strangers_;
  std::size_t strangerCount_ = 0;
  std::map<std::string, std::size_t> countByOwner_;
  Clock::time_point nextSearch_;
};

}  // namespace readback::access
