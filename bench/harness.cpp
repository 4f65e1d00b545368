#include "harness.h"

#include <algorithm>
#include <fstream>
#include <random>

namespace readback::bench {

Remote::Remote(std::vector<std::string> flags, client::ClientOptions options)
    : server(std::move(flags)),
      client(must(client::Client::connect(server.address(), std::move(options)))) {}

client::Surface Remote::noise(pixel::Size size) const {
  std::vector<std::uint32_t> pixels(static_cast<std::size_t>(size.width) * size.height);
  std::ranges::generate(pixels, std::mt19937(1));
  client::Surface surface = must(client.createSurface({.size = size}));
  must(surface.upload({}, std::as_bytes(std::span(pixels))));
  return surface;
}

double pageFaults(pid_t process) {
  constexpr int kField = 10;  // minflt
  std::ifstream stat(fmt::format("/proc/{}/stat", process));
  std::string word;
  for (int n = 0; n < kField; ++n) stat >> word;
  return std::stod(word);
}

double memoryFigure(pid_t process, const std::string& key) {
  std::ifstream status(fmt::format("/proc/{}/status", process));
  double kibibytes = 0;
  for (std::string word; status >> word;) {
    if (word == key + ":" && status >> kibibytes) return kibibytes / 1024;
  }
  throw std::runtime_error("no " + key + " in a process's status");
}

void resetPeakMemory(pid_t process) {
  if (!(std::ofstream(fmt::format("/proc/{}/clear_refs", process)) << "5" << std::flush)) {
    throw std::runtime_error("cannot reset a process's peak memory");
  }
}

}  // namespace readback::bench
