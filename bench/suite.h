#pragma once

#include <functional>
#include <span>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "readback/pixel/image.h"

namespace readback::bench {

/// With --quick, a suite does all that it does and checks its results, but so briefly and at so
/// small a size that its times mean nothing.
inline bool quick = false;

template <class T>
T unlessQuick(T full, std::type_identity_t<T> brief) {
  return quick ? brief : full;
}

inline pixel::Size size720p() { return unlessQuick<pixel::Size>({1280, 720}, {192, 108}); }
inline pixel::Size size1080p() { return unlessQuick<pixel::Size>({1920, 1080}, {240, 136}); }
inline pixel::Size size4K() { return unlessQuick<pixel::Size>({3840, 2160}, {480, 272}); }

/// Real programs, which draw at size720p().
struct GlProgram {
  std::string label;
  std::vector<std::string> command;
};
std::vector<GlProgram> glPrograms();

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

/// The same without warming up, for work of a second or more, and with one round at least.
Case measureCold(std::string name, const Work& ours, const std::vector<Peer>& peers,
                 double seconds);

// A suite throws if it cannot run, or if a result is wrong.
std::vector<Case> engineSuite();
std::vector<Case> sweepSuite();
std::vector<Case> readsSuite();
std::vector<Case> readsSweepSuite();
std::vector<Case> wireSuite();
std::vector<Case> pipelineSuite();
std::vector<Case> viewerSuite();
std::vector<Case> videoSuite();
std::vector<Case> jobsSuite();
std::vector<Case> modelsSuite();
std::vector<Case> pythonSuite();
std::vector<Case> ownersSuite();
/// A part of the wire suite.
std::vector<Case> sharingCases();
/// A part of the pipeline suite.
std::vector<Case> captureCases();

}  // namespace readback::bench
