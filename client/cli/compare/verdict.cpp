#include "verdict.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "../terminal.h"
#include "readback/base/unicode.h"

namespace readback::cli {
namespace {

/// Formats a value in the units of the image's file.
std::string stored(float value, pixel::InternalFormat format) {
  if (format == pixel::InternalFormat::RGBA8) return fmt::format("{:.0f}", value * 255);
  if (format == pixel::InternalFormat::RGBA16) return fmt::format("{:.0f}/65535", value * 65535);
  return fmt::format("{}", value);
}

std::string describe(image::Mixup mixup) {
  std::vector<std::string_view> parts;
  if (mixup.upsideDown) parts.emplace_back("is flipped upside down");
  if (mixup.mirrored) parts.emplace_back("is flipped left to right");
  if (mixup.redBlueSwapped) parts.emplace_back("has red and blue swapped");
  return fmt::format("the image {}, and matches otherwise", fmt::join(parts, " and "));
}

}  // namespace

std::string describe(const image::Comparison& comparison, const pixel::Image& actual,
                     const pixel::Image& golden) {
  if (!comparison.sameSize) {
    return fmt::format("the sizes differ: the image is {}x{}, the golden one {}x{}",
                       actual.size.width, actual.size.height, golden.size.width,
                       golden.size.height);
  }
  if (!comparison.largest) return fmt::format("all {} pixels are the same", comparison.compared);

  std::string text = comparison.mixup ? describe(*comparison.mixup) + "; " : "";
  text += fmt::format("{} of {} pixels differ ({:.3g}%)", comparison.differing, comparison.compared,
                      100 * comparison.share());
  if (comparison.forgiven > 0) text += fmt::format(", {} forgiven", comparison.forgiven);
  const image::Deviation& largest = *comparison.largest;
  return fmt::format(
      "{}; the largest difference is {} in {} at {},{} ({}, golden {})", text,
      std::isinf(largest.steps) ? "infinite" : fmt::format("{:.4g}/255", largest.steps),
      kChannelNames.at(largest.channel), largest.x, largest.y,
      stored(largest.actual, actual.format), stored(largest.golden, golden.format));
}

std::string describe(const image::CompareRules& rules) {
  std::vector<std::string> parts;
  if (std::ranges::max(rules.tolerance) > 0) {
    parts.push_back(fmt::format("tolerance {:g}", fmt::join(rules.tolerance, ",")));
  }
  if (rules.perceptual) parts.push_back(fmt::format("perceptual within {:g}", *rules.perceptual));
  if (rules.maxShare > 0) parts.push_back(fmt::format("{:g}% may differ", 100 * rules.maxShare));
  if (parts.empty()) parts.emplace_back("exact");
  for (const auto& [x, y, width, height] : rules.ignored) {
    parts.push_back(fmt::format("ignoring {},{},{},{}", x, y, width, height));
  }
  return fmt::format("{}", fmt::join(parts, "; "));
}

std::size_t countOf(Status status, std::span<const Verdict> verdicts) {
  return std::ranges::count(verdicts, status, &Verdict::status);
}

std::string summaryOf(std::span<const Verdict> verdicts) {
  std::vector<std::string> parts;
  for (std::size_t i = 0; i < kStatusNames.size(); ++i) {
    const auto status = static_cast<Status>(i);
    if (const std::size_t count = countOf(status, verdicts)) {
      parts.push_back(fmt::format("{} {}{}", count, nameOf(status),
                                  status == Status::Error && count > 1 ? "s" : ""));
    }
  }
  return fmt::format("{} image{}: {}", verdicts.size(), verdicts.size() == 1 ? "" : "s",
                     fmt::join(parts, ", "));
}

std::string markup(std::string_view text) {
  const std::string printable = escaped(text);
  std::string safe;
  for (std::string_view rest = printable; !rest.empty();) {
    const bool notXml = rest.starts_with("\uFFFE") || rest.starts_with("\uFFFF");
    const std::size_t length = notXml ? 0 : characterLength(rest);
    const auto first = static_cast<unsigned char>(rest.front());
    if (length == 0) {
      safe += fmt::format("\\x{:02x}", first);
    } else if (rest.substr(0, 1).find_first_of("<>&\"'") == 0) {
      safe += fmt::format("&#{};", first);
    } else {
      safe += rest.substr(0, length);
    }
    rest.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return safe;
}

}  // namespace readback::cli
