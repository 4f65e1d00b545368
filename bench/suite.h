#pragma once

#include <functional>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace readback::bench {

/// One result: our time beside the peers' from the same run.
struct Case {
  std::string name;
  double ms = 0;
  std::vector<std::pair<std::string, double>> baselines;
  /// Figures that are not times, such as "added_mib".
  std::vector<std::pair<std::string, double>> figures;
};

using Work = std::function<void()>;

struct Peer {
  std::string key;  ///< "mesa", "copy", "libyuv", "tcp", "empty_rpc" or "one_pbo".
  Work work;
};

/// Reorders `times`.
double median(std::span<double> times);

/// Runs `ours` and its peers in turn, each warmed up, for about `seconds` (five rounds at
/// least), and takes the median of each.
Case measure(std::string name, const Work& ours, const std::vector<Peer>& peers, double seconds);

// A suite throws if it cannot run, or if a result is wrong.
std::vector<Case> engineSuite();
std::vector<Case> wireSuite();
std::vector<Case> pipelineSuite();
std::vector<Case> viewerSuite();
/// A part of the pipeline suite.
std::vector<Case> captureCases();

}  // namespace readback::bench
