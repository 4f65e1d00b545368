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
  explicit RateLimit(double perSecond, std::size_t maxClients = 65536)
      : perSecond_(perSecond), maxClients_(maxClients) {}

  bool take(const std::string& client, Clock::time_point now = Clock::now());

 private:
  struct Bucket {
    double taken = 0;
    Clock::time_point when;
  };

  Bucket& bucketOf(const std::string& client, Clock::time_point now);

  double perSecond_;
  std::size_t maxClients_;
  std::mutex mutex_;
  std::unordered_map<std::string, Bucket> buckets_;
  Bucket shared_;
  Clock::time_point swept_;
};

}  // namespace readback::access
