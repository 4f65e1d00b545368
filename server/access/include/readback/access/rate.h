#pragma once

#include <chrono>
#include <mutex>
#include <string>
#include <unordered_map>

namespace readback::access {

/// A token bucket for each client, which holds one second's requests. Any thread may use it.
class RateLimit {
 public:
  using Clock = std::chrono::steady_clock;

  /// Clients beyond `maxClients` within a second or two share one bucket.
  explicit RateLimit(std::size_t maxClients = 65536) : maxClients_(maxClients) {}

  bool take(const std::string& client, double perSecond, Clock::time_point now = Clock::now());
  /// Whether `take` would succeed.
  bool hasRoom(const std::string& client, double perSecond, Clock::time_point now = Clock::now());

 private:
  struct Bucket {
    double taken = 0;
    Clock::time_point when;
  };

  Bucket& bucketOf(const std::string& client, Clock::time_point now);
  Bucket& refilled(const std::string& client, double perSecond, Clock::time_point now);

  std::size_t maxClients_;
  std::mutex mutex_;
  std::unordered_map<std::string, Bucket> buckets_;
  Bucket shared_;
  Clock::time_point swept_;
};

}  // namespace readback::access
