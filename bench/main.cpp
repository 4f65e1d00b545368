#include <fmt/core.h>

#include <exception>
#include <fstream>
#include <map>

#include "readback/net/runtime.h"
#include "report.h"

namespace readback::bench {
namespace {

const std::map<std::string, std::vector<Case> (*)()> kSuites{
    {"engine", engineSuite}, {"jobs", jobsSuite},
    {"models", modelsSuite}, {"pipeline", pipelineSuite},
    {"sweep", sweepSuite},   {"viewer", viewerSuite},
    {"wire", wireSuite},     {"python", pythonSuite},
    {"reads", readsSuite},   {"reads-sweep", readsSweepSuite},
    {"video", videoSuite},   {"owners", ownersSuite}};

int usage() {
  std::string names;
  for (const auto& [name, suite] : kSuites) names += (names.empty() ? "" : "|") + name;
  fmt::print(stderr, "usage: readback-bench {} [--json] [--quick] [--chart FILE.svg]\n", names);
  return 2;
}

int runSuite(const std::vector<std::string>& words) {
  if (words.empty() || !kSuites.contains(words[0])) return usage();
  bool json = false;
  std::string chart;
  for (std::size_t i = 1; i < words.size(); ++i) {
    if (words[i] == "--json") {
      json = true;
    } else if (words[i] == "--quick") {
      quick = true;
    } else if (words[i] == "--chart" && i + 1 < words.size()) {
      chart = words[++i];
    } else {
      return usage();
    }
  }
  // The engine's peers, Mesa among them, allocate as they would anywhere else.
  if (words[0] != "engine" && words[0] != "sweep" && !words[0].starts_with("reads"))
    tuneAllocator();
  const std::vector<Case> cases = kSuites.at(words[0])();
  fmt::print("{}", json ? asJson(cases) : describeMachine() + asTable(cases));
  if (!chart.empty() && !(std::ofstream(chart) << asChart(cases) << std::flush))
    throw std::runtime_error("cannot write " + chart);
  return 0;
}

}  // namespace
}  // namespace readback::bench

int main(int argc, char** argv) try {
  return readback::bench::runSuite({argv + 1, argv + argc});
} catch (const std::exception& error) {
  std::fprintf(stderr, "readback-bench: %s\n", error.what());
  return 1;
}
