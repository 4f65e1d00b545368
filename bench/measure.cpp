#include <algorithm>
#include <chrono>

#include "suite.h"

namespace readback::bench {
namespace {

using Clock = std::chrono::steady_clock;

double millisecondsOf(const Work& work) {
  const auto start = Clock::now();
  work();
  return std::chrono::duration<double, std::milli>(Clock::now() - start).count();
}

Case takeTurns(std::string name, const Work& ours, const std::vector<Peer>& peers, double seconds,
               std::size_t rounds, bool warm) {
  std::vector<const Work*> contenders{&ours};
  for (const Peer& peer : peers) contenders.push_back(&peer.work);

  std::vector<std::vector<double>> times(contenders.size());
  const auto end = Clock::now() + std::chrono::duration<double>(unlessQuick(seconds, 0));
  while (times[0].size() < unlessQuick(rounds, 1) || Clock::now() < end) {
    for (std::size_t i = 0; i < contenders.size(); ++i) {
      // Warm, each runs twice and the second counts, so that none pays for what the one before it
      // did to the caches.
      if (warm) (*contenders[i])();
      times[i].push_back(millisecondsOf(*contenders[i]));
    }
  }

  Case result{.name = std::move(name), .ms = median(times[0])};
  for (std::size_t i = 0; i < peers.size(); ++i) {
    result.baselines.emplace_back(peers[i].key, median(times[i + 1]));
  }
  return result;
}

}  // namespace

double median(std::span<double> times) {
  const auto middle = times.begin() + std::ssize(times) / 2;
  std::nth_element(times.begin(), middle, times.end());
  return *middle;
}

Case measure(std::string name, const Work& ours, const std::vector<Peer>& peers, double seconds,
             std::size_t rounds) {
  return takeTurns(std::move(name), ours, peers, seconds, rounds, true);
}

Case measureCold(std::string name, const Work& ours, const std::vector<Peer>& peers,
                 double seconds) {
  return takeTurns(std::move(name), ours, peers, seconds, 1, false);
}

}  // namespace readback::bench
