#include <fmt/format.h>

#include <cmath>
#include <exception>
#include <map>
#include <string_view>

#include "readback/proto/runtime.h"
#include "suite.h"

namespace readback::bench {
namespace {

const std::map<std::string_view, std::vector<Case> (*)()> kSuites{
    {"engine", engineSuite},
    {"pipeline", pipelineSuite},
    {"viewer", viewerSuite},
    {"wire", wireSuite},
};

void printJson(const std::vector<Case>& cases) {
  const auto members = [](const auto& pairs) {
    std::vector<std::string> each;
    each.reserve(pairs.size());
    for (const auto& [key, value] : pairs) each.push_back(fmt::format("{:?}: {:.6g}", key, value));
    return fmt::format("{}", fmt::join(each, ", "));
  };
  std::vector<std::string> rows;
  rows.reserve(cases.size());
  for (const Case& c : cases) {
    rows.push_back(fmt::format(R"(  {{"case": {:?}, "ms": {:.6g}, "baselines": {{{}}}{}{}}})",
                               c.name, c.ms, members(c.baselines), c.figures.empty() ? "" : ", ",
                               members(c.figures)));
  }
  fmt::print("[\n{}\n]\n", fmt::join(rows, ",\n"));
}

/// A ratio is the peer's time over ours, so more is better.
void printTable(const std::vector<Case>& cases) {
  std::map<std::string, std::vector<double>> ratios;
  for (const Case& c : cases) {
    fmt::print("{:<58} {:9.3f} ms", c.name, c.ms);
    for (const auto& [peer, ms] : c.baselines) {
      fmt::print("   {} {:.3f} ms ({:.2f}x)", peer, ms, ms / c.ms);
      ratios[peer].push_back(ms / c.ms);
    }
    for (const auto& [key, value] : c.figures) fmt::print("   {} {:.1f}", key, value);
    fmt::print("\n");
  }
  for (const auto& [peer, each] : ratios) {
    double logs = 0;
    for (const double ratio : each) logs += std::log(ratio);
    fmt::print("speed against {}: {:.2f}x (geometric mean of {})\n", peer,
               std::exp(logs / static_cast<double>(each.size())), each.size());
  }
}

}  // namespace
}  // namespace readback::bench

int main(int argc, char** argv) try {
  using namespace readback::bench;
  const std::vector<std::string_view> arguments(argv + 1, argv + argc);
  const bool json = arguments.size() == 2 && arguments[1] == "--json";
  if (arguments.size() != (json ? 2 : 1) || !kSuites.contains(arguments[0])) {
    std::string names;
    for (const auto& [name, suite] : kSuites)
      names += (names.empty() ? "" : "|") + std::string(name);
    fmt::print(stderr, "usage: readback-bench {} [--json]\n", names);
    return 2;
  }
  // The engine's peers, Mesa among them, allocate as they would anywhere else.
  if (arguments[0] != "engine") readback::tuneAllocator();
  const std::vector<Case> cases = kSuites.at(arguments[0])();
  json ? printJson(cases) : printTable(cases);
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "readback-bench: %s\n", error.what());
  return 1;
}
