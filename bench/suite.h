#pragma once

#include <functional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "readback/pixel/image.h"

namespace readback::bench {

inline constexpr pixel::Size k720p{1280, 720};
inline constexpr pixel::Size k1080p{1920, 1080};
inline constexpr pixel::Size k4K{3840, 2160};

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
  std::string key;  ///< Such as "mesa", "copy" or "tcp".
  Work work;
};

/// Reorders `times`.
double median(std::span<double> times);

/// Runs `ours` and its peers in turn, each warmed up, for about `seconds` (`rounds` at
/// least), and takes the median of each.
Case measure(std::string name, const Work& ours, const std::vector<Peer>& peers, double seconds,
             std::size_t rounds = 5);

// A suite throws if it cannot run, or if a result is wrong.
std::vector<Case> engineSuite();
std::vector<Case> sweepSuite();
std::vector<Case> wireSuite();
std::vector<Case> pipelineSuite();
std::vector<Case> viewerSuite();
/// A part of the wire suite.
std::vector<Case> sharingCases();
/// A part of the pipeline suite.
std::vector<Case> captureCases();

}  // namespace readback::bench
