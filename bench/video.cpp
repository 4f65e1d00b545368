// The viewer's video. It needs a browser, so video.js measures it.

#include <nlohmann/json.hpp>

#include "commands.h"
#include "harness.h"

namespace readback::bench {

std::vector<Case> videoSuite() {
  const auto [status, out, err] = testing::run(
      Words{"node", testing::projectFile("bench/video.js"),
            fmt::format("{}x{}", size720p().width, size720p().height), sampleModel()} +
          (quick ? Words{"--quick"} : Words()),
      {.environment = {
           "READBACK_BIN_DIR=" +
           std::filesystem::path(testing::program("readbackd")).parent_path().string()}});
  if (status != 0) throw std::runtime_error("the browser's part has failed: " + err);
  std::vector<Case> cases;
  if (out.starts_with("SKIPPED")) {
    skip("the video suite", "there is no chromium on the PATH");
    return cases;
  }
  for (const auto& each : nlohmann::ordered_json::parse(out)) {
    Case& added = cases.emplace_back(Case{each["name"], each["ms"]});
    for (const auto& item : each["baselines"].items())
      added.baselines.emplace_back(item.key(), item.value());
    for (const auto& item : each["figures"].items())
      added.figures.emplace_back(item.key(), item.value());
  }
  return cases;
}

}  // namespace readback::bench
