#include "readback/base/text.h"

#include <fmt/format.h>

#include <algorithm>
#include <random>

namespace readback {
namespace {

/// Longer than any name.
constexpr std::size_t kMaxQuotedLength = 64;

constexpr std::size_t kEditCost = 4;

std::string canonical(std::string_view text) {
  std::string name(text.substr(0, kMaxQuotedLength));
  for (char& c : name) {
    if (c >= 'a' && c <= 'z') c = static_cast<char>(c - 'a' + 'A');
  }
  return name.starts_with("GL_") ? name.substr(3) : name;
}

/// Levenshtein's, where swapping two neighbours is one edit too. A swap costs a little less than
/// the others, as it keeps every letter: RGAB is nearer to RGBA than to RGB.
std::size_t editDistance(std::string_view a, std::string_view b) {
  const std::size_t width = b.size() + 1;
  std::vector<std::size_t> costs((a.size() + 1) * width);
  const auto cost = [&](std::size_t i, std::size_t j) -> std::size_t& {
    return costs[i * width + j];
  };
  for (std::size_t i = 0; i <= a.size(); ++i) {
    for (std::size_t j = 0; j <= b.size(); ++j) {
      if (i == 0 || j == 0) {
        cost(i, j) = (i + j) * kEditCost;
        continue;
      }
      cost(i, j) = std::min({cost(i - 1, j - 1) + (a[i - 1] == b[j - 1] ? 0 : kEditCost),
                             cost(i - 1, j) + kEditCost, cost(i, j - 1) + kEditCost});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        cost(i, j) = std::min(cost(i, j), cost(i - 2, j - 2) + kEditCost - 1);
      }
    }
  }
  return costs.back();
}

/// An index, and a distance that is zero for the same name.
std::pair<std::size_t, std::size_t> nearestOf(std::string_view text,
                                              std::span<const std::string> names) {
  const std::string wanted = canonical(text);
  std::pair<std::size_t, std::size_t> nearest{0, SIZE_MAX};
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (canonical(names[i]) == wanted) return {i, 0};
  }
  for (std::size_t i = 0; i < names.size(); ++i) {
    const std::string name = canonical(names[i]);
    // People leave out a name's beginning, as in ALIGNMENT or 5_6_5. That counts as one slip.
    const std::size_t distance =
        name.ends_with("_" + wanted) ? kEditCost : editDistance(wanted, name);
    if (distance < nearest.second) nearest = {i, distance};
  }
  return nearest;
}

std::optional<double> parseNumber(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(" \t\n+"), text.size()));
  text = text.substr(0, text.find_last_not_of(" \t\n") + 1);
  if (const std::optional<std::int64_t> whole = parseInteger(text)) {
    return static_cast<double>(*whole);
  }
  return numberIn<double>(text);
}

}  // namespace

std::optional<std::int64_t> parseInteger(std::string_view text) {
  const bool hexadecimal = text.starts_with("0x") || text.starts_with("0X");
  if (hexadecimal) text.remove_prefix(2);
  std::int64_t value = 0;
  const char* end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, value, hexadecimal ? 16 : 10);
  if (error != std::errc() || stop != end || (hexadecimal && value < 0)) return std::nullopt;
  return value;
}

Result<std::vector<double>> parseNumbers(std::string_view text) {
  std::vector<double> numbers;
  for (std::size_t begin = 0; begin <= text.size();) {
    const std::string_view item = text.substr(begin, text.find(',', begin) - begin);
    const std::size_t slash = item.find('/');
    const std::optional<double> number = parseNumber(item.substr(0, slash));
    const std::optional<double> divisor =
        slash == item.npos ? 1 : parseNumber(item.substr(slash + 1));
    if (!number || !divisor || *divisor == 0) {
      return fail(ErrorCode::BadInput, "{} is not a number, such as 2, .5 or 1/9", quote(item));
    }
    numbers.push_back(*number / *divisor);
    begin += item.size() + 1;
  }
  return numbers;
}

std::string quote(std::string_view text) {
  std::string shown(text.substr(0, kMaxQuotedLength));
  std::ranges::replace_if(shown, [](char c) { return c < ' ' || c > '~'; }, '?');
  return fmt::format("'{}{}'", shown, text.size() > shown.size() ? "..." : "");
}

std::string joinWithOr(std::span<const std::string> words) {
  if (words.size() < 2) return fmt::format("{}", fmt::join(words, ""));
  return fmt::format("{} or {}", fmt::join(words.first(words.size() - 1), ", "), words.back());
}

std::string randomName() {
  std::random_device random;
  return fmt::format("{:08x}{:08x}", random(), random());
}

std::string lowerCase(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) c = static_cast<char>(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
  return lower;
}

std::optional<std::size_t> findNear(std::string_view text, std::span<const std::string> names) {
  const auto [index, distance] = nearestOf(text, names);
  return distance <= 2 * kEditCost ? std::optional(index) : std::nullopt;
}

Result<std::size_t> findName(std::string_view what, std::string_view text,
                             std::span<const std::string> names) {
  const auto [nearest, distance] = nearestOf(text, names);
  if (distance == 0) return nearest;
  return Failure(
      Error{ErrorCode::BadInput,
            fmt::format("unknown {} {}; did you mean {}?", what, quote(text), names[nearest]),
            std::string(what),
            {names.begin(), names.end()}});
}

}  // namespace readback
