#include "readback/cli/compare/verdict.h"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <vector>

#include "readback/cli/terminal.h"

namespace readback::cli {
namespace {

/// As the image's file has it.
std::string stored(float value, pixel::InternalFormat format) {
  if (format == pixel::InternalFormat::RGBA8) return fmt::format("{:.0f}", value * 255);
  if (format == pixel::InternalFormat::RGBA16) return fmt::format("{:.0f}/65535", value * 65535);
  return fmt::format("{}", value);
}

std::string describe(codec::Mixup mixup) {
  std::vector<std::string_view> parts;
  if (mixup.upsideDown) parts.emplace_back("is flipped upside down");
  if (mixup.mirrored) parts.emplace_back("is flipped left to right");
  if (mixup.redBlueSwapped) parts.emplace_back("has red and blue swapped");
  return fmt::format("the image {}, and matches otherwise", fmt::join(parts, " and "));
}

/// The length of the character at the start of `text`, or 0 if that is not one that XML allows.
std::size_t characterLength(std::string_view text) {
  constexpr std::array<char32_t, 5> kLeast{0, 0, 0x80, 0x800, 0x10000};
  const auto lead = static_cast<unsigned char>(text.front());
  const std::size_t length = std::countl_one(lead);
  if (length == 0) return 1;
  if (length == 1 || length >= kLeast.size() || length > text.size()) return 0;
  char32_t code = lead & (0x7F >> length);
  for (const char next : text.substr(1, length - 1)) {
    if ((next & 0xC0) != 0x80) return 0;
    code = code << 6 | (next & 0x3F);
  }
  const bool excluded = (code >= 0xD800 && code <= 0xDFFF) || code == 0xFFFE || code == 0xFFFF;
  return code < kLeast.at(length) || code > 0x10FFFF || excluded ? 0 : length;
}

}  // namespace

std::string describe(const codec::Comparison& comparison, const pixel::Image& actual,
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
  const codec::Deviation& largest = *comparison.largest;
  return fmt::format(
      "{}; the largest difference is {} in {} at {},{} ({}, golden {})", text,
      std::isinf(largest.steps) ? "infinite" : fmt::format("{:.4g}/255", largest.steps),
      kChannelNames.at(largest.channel), largest.x, largest.y,
      stored(largest.actual, actual.format), stored(largest.golden, golden.format));
}

std::string describe(const codec::CompareRules& rules) {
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
    const std::size_t length = characterLength(rest);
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
