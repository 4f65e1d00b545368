#pragma once

#include "suite.h"

namespace readback::bench {

using Words = std::vector<std::string>;

Words operator+(Words first, const Words& more);

/// What a program took, with those that it started.
struct Usage {
  double busyMs = 0;
  double peakMib = 0;  ///< Of the largest process.
};

/// Runs a program to its end. testing::Process polls, which would show in the shorter times.
Usage execute(const Words& command, int expectedStatus = 0);

Work running(const Words& command, int expectedStatus = 0);

}  // namespace readback::bench
