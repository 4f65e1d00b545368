#pragma once

#include <sys/types.h>

#include <string>
#include <vector>

#include "readback/client/client.h"
#include "tests/support/process.h"
#include "tests/support/results.h"

namespace readback::bench {

using testing::must;

/// A real server in another process, reached over loopback TCP.
struct Remote {
  explicit Remote(std::vector<std::string> flags = {}, client::ClientOptions options = {});

  /// An RGBA8 surface that holds noise.
  client::Surface noise(pixel::Size size) const;

  testing::Server server;
  client::Client client;
};

constexpr std::size_t rgbaBytes(pixel::Size size) {
  return std::size_t{4} * size.width * size.height;
}

/// So far, of all its threads.
double pageFaults(pid_t process);

/// A line of /proc/PID/status, such as "VmRSS", in MiB.
double memoryFigure(pid_t process, const std::string& key);

/// Makes the process's VmHWM start again from its VmRSS.
void resetPeakMemory(pid_t process);

}  // namespace readback::bench
