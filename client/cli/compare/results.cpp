
#include <nlohmann/json.hpp>

#include <algorithm>

#include "report.h"

namespace readback::cli {
namespace {

using Json = nlohmann::ordered_json;

std::size_t failuresIn(std::span<const Verdict> verdicts) {
  return std::ranges::count_if(verdicts, isFailure, &Verdict::status);
}

Json jsonOf(const Verdict& verdict) {
  Json json{
      {"name", verdict.name}, {"status", nameOf(verdict.status)}, {"message", verdict.message}};
  if (const auto& size = verdict.actualSize) json["actualSize"] = {size->width, size->height};
  if (const auto& size = verdict.goldenSize) json["goldenSize"] = {size->width, size->height};
  if (!verdict.diff.empty()) json["diff"] = verdict.diff;
  if (!verdict.comparison || !verdict.comparison->sameSize) return json;

  const image::Comparison& comparison = *verdict.comparison;
  json["compared"] = comparison.compared;
  json["differing"] = comparison.differing;
  json["forgiven"] = comparison.forgiven;
  json["share"] = comparison.share();
  if (const pixel::Rect& box = comparison.bounds; !box.empty()) {
    json["bounds"] = {box.x, box.y, box.width, box.height};
  }
  if (const auto& largest = comparison.largest) {
    json["largest"] = {{"steps", largest->steps},
                       {"channel", kChannelNames.at(largest->channel)},
                       {"x", largest->x},
                       {"y", largest->y}};
  }
  const image::Mixup mixup = comparison.mixup.value_or(image::Mixup{});
  json["upsideDown"] = mixup.upsideDown;
  json["mirrored"] = mixup.mirrored;
  json["redBlueSwapped"] = mixup.redBlueSwapped;
  return json;
}

}  // namespace

std::string junitOf(const CompareOptions& options, std::span<const Verdict> verdicts) {
  const std::size_t errors = countOf(Status::Error, verdicts);
  const std::string counts = fmt::format(R"(tests="{}" failures="{}" errors="{}")", verdicts.size(),
                                         failuresIn(verdicts) - errors, errors);
  const std::string suite = markup(options.golden);
  std::string xml = fmt::format(
      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
      "<testsuites name=\"readback\" {0}>\n  <testsuite name=\"{1}\" {0}>\n",
      counts, suite);
  for (const Verdict& verdict : verdicts) {
    xml +=
        fmt::format("    <testcase classname=\"{}\" name=\"{}\">\n", suite, markup(verdict.name));
    std::string output = markup(verdict.message);
    if (isFailure(verdict.status)) {
      xml += fmt::format("      <{0} type=\"{1}\" message=\"{2}\">{2}</{0}>\n",
                         verdict.status == Status::Error ? "error" : "failure",
                         nameOf(verdict.status), output);
    }
    // GitLab and Jenkins show such an attachment beside the test.
    if (!verdict.diff.empty()) output += fmt::format("\n[[ATTACHMENT|{}]]\n", markup(verdict.diff));
    xml += fmt::format("      <system-out>{}</system-out>\n    </testcase>\n", output);
  }
  return xml + "  </testsuite>\n</testsuites>\n";
}

std::string jsonOf(const CompareOptions& options, std::span<const Verdict> verdicts) {
  Json json{{"passed", failuresIn(verdicts) == 0},
            {"actual", options.actual},
            {"golden", options.golden},
            {"rules", describe(options.rules)}};
  for (std::size_t i = 0; i < kStatusNames.size(); ++i) {
    json["counts"][std::string(kStatusNames.at(i))] = countOf(static_cast<Status>(i), verdicts);
  }
  for (const Verdict& verdict : verdicts) json["images"].push_back(jsonOf(verdict));
  return json.dump(2, ' ', /*ensure_ascii=*/true, Json::error_handler_t::replace) + '\n';
}

}  // namespace readback::cli
