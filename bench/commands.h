#pragma once

#include <sys/types.h>

#include "readback/base/descriptor.h"
#include "suite.h"

namespace readback::bench {

using Words = std::vector<std::string>;

Words operator+(Words first, const Words& more);

/// Tells of a peer or a file that is not there.
void skip(std::string_view what, std::string_view why);

/// The model that is drawn beside other renderers.
std::string sampleModel();

/// Starts a program with this standard input and output. Unless it is `quiet`, its errors show.
pid_t spawn(const Words& command, const Descriptor& input, const Descriptor& output,
            bool quiet = false);

/// What a program took, with those that it started.
struct Usage {
  double busyMs = 0;
  double peakMib = 0;  ///< Of the largest process.
};

/// Runs a program to its end. testing::Process polls, which would show in the shorter times.
Usage execute(const Words& command, int expectedStatus = 0);

Work running(const Words& command, int expectedStatus = 0);

}  // namespace readback::bench
