#include "readback/access/rate.h"

#include <algorithm>

namespace readback::access {

bool RateLimit::take(const std::string& client, double perSecond, Clock::time_point now) {
  const std::lock_guard lock(mutex_);
  Bucket& bucket = refilled(client, perSecond, now);
  if (bucket.taken + 1 > perSecond) return false;
  ++bucket.taken;
  return true;
}

bool RateLimit::hasRoom(const std::string& client, double perSecond, Clock::time_point now) {
  const std::lock_guard lock(mutex_);
  return refilled(client, perSecond, now).taken + 1 <= perSecond;
}

RateLimit::Bucket& RateLimit::refilled(const std::string& client, double perSecond,
                                       Clock::time_point now) {
  Bucket& bucket = bucketOf(client, now);
  if (now > bucket.when) {
    const std::chrono::duration<double> passed = now - bucket.when;
    bucket = {std::max(0.0, bucket.taken - passed.count() * perSecond), now};
  }
  return bucket;
}

RateLimit::Bucket& RateLimit::bucketOf(const std::string& client, Clock::time_point now) {
  constexpr std::chrono::seconds kRefillTime{1};
  if (const auto found = buckets_.find(client); found != buckets_.end()) return found->second;
  if (now - swept_ >= kRefillTime) {
    swept_ = now;
    std::erase_if(buckets_,
                  [&](const auto& each) { return now - each.second.when >= kRefillTime; });
  }
  return buckets_.size() < maxClients_ ? buckets_[client] : shared_;
}

}  // namespace readback::access
