#include "flags.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "readback/base/text.h"
#include "readback/pixel/settings.h"

namespace readback::cli {
namespace {

/// A finite number that is not negative. With a `whole`, also a percentage of that.
std::optional<double> amountIn(std::string_view text, std::optional<double> whole = {}) {
  const bool percent = whole && text.ends_with('%');
  const auto numbers = parseNumbers(text.substr(0, text.size() - (percent ? 1 : 0)));
  if (!numbers || numbers->size() != 1) return std::nullopt;
  const double amount = percent ? numbers->front() * *whole / 100 : numbers->front();
  return std::isfinite(amount) && amount >= 0 ? std::optional(amount) : std::nullopt;
}

Result<> parseTolerance(CompareOptions& options, std::string_view text) {
  const auto commas = std::ranges::count(text, ',');
  std::string_view rest = text;
  for (double& tolerance : options.rules.tolerance) {
    const auto amount = amountIn(rest.substr(0, rest.find(',')), image::kStepsInOne);
    // The verdict's "2/255" is 2 steps, so it must not be taken for a fraction of one.
    if (!amount || (commas != 0 && commas != 3) || text.find('/') != text.npos) {
      return fail(ErrorCode::BadInput,
                  "{} is not a tolerance; give steps of 255 or a percentage, once or for each of "
                  "R,G,B,A, as in 2, 0.1% or 2,2,2,0",
                  quote(text));
    }
    tolerance = *amount;
    rest.remove_prefix(rest.find(',') + 1);
  }
  return {};
}

Result<> parseMaxDiff(CompareOptions& options, std::string_view text) {
  const auto share = amountIn(text, 1);
  if (!share || *share >= 1) {
    return fail(ErrorCode::BadInput, "{} is not a share below 100%; write it as 0.5% or 0.005",
                quote(text));
  }
  options.rules.maxShare = *share;
  return {};
}

Result<> parsePerceptual(CompareOptions& options, std::string_view text) {
  options.rules.perceptual = amountIn(text);
  if (options.rules.perceptual) return {};
  return fail(ErrorCode::BadInput, "{} is not a distance of 0 or more; {} is just noticeable",
              quote(text), image::kNoticeableDistance);
}

Result<> parseIgnore(CompareOptions& options, std::string_view text) {
  const pixel::Rect rect = RB_TRY(pixel::parseRect(text));
  if (rect.empty()) {
    return fail(ErrorCode::BadInput, "{} has no pixels; give a width and height of at least 1",
                quote(text));
  }
  options.rules.ignored.push_back(rect);
  return {};
}

template <std::string CompareOptions::* kPath>
Result<> parsePath(CompareOptions& options, std::string_view text) {
  if (text.empty()) return fail(ErrorCode::BadInput, "the path is empty");
  options.*kPath = text;
  return {};
}

constexpr std::array<CompareFlag, 8> kFlags{{
    {"--tolerance", "T|R,G,B,A",
     "How far a channel may be off, in steps of 255 at any depth, or as 0.1% [0]", parseTolerance},
    {"--max-diff", "SHARE", "The share of pixels that may differ, as 0.5% or 0.005 [0]",
     parseMaxDiff},
    {"--perceptual", "[D]", "Forgive antialiasing, and colours within D in CIELAB [2.3]",
     parsePerceptual},
    {"--ignore", "X,Y,W,H", "Leave out a region, from the lower left corner as --rect; may repeat",
     parseIgnore},
    {"--diff", "FILE", "A picture of the differences; for folders, a folder of them",
     parsePath<&CompareOptions::diff>},
    {"--junit", "FILE", "The results as JUnit XML", parsePath<&CompareOptions::junit>},
    {"--json", "FILE|-", "The results as JSON", parsePath<&CompareOptions::json>},
    {"--report", "FILE.html", "One page that shows the images and their differences",
     parsePath<&CompareOptions::report>},
}};

}  // namespace

Result<> CompareFlag::apply(CompareOptions& options, std::string_view text) const {
  options.lastFlag = name;
  return parse(options, text);
}

std::span<const CompareFlag> compareFlags() { return kFlags; }

std::vector<std::string> withDefaultDistance(std::vector<std::string> arguments) {
  for (auto each = arguments.begin(); each != arguments.end() && *each != "--"; ++each) {
    if (*each == "--perceptual" && (each + 1 == arguments.end() || !parseNumbers(each[1]))) {
      *each += fmt::format("={}", image::kNoticeableDistance);
    }
  }
  return arguments;
}

}  // namespace readback::cli
