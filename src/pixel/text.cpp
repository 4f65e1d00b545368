#include "readback/pixel/text.h"

#include <algorithm>
#include <charconv>
#include <numeric>
#include <vector>

namespace readback::pixel {
namespace {

/// Longer than any name.
constexpr std::size_t kMaxQuotedLength = 64;

std::string canonical(std::string_view text) {
  std::string name(text.substr(0, kMaxQuotedLength));
  for (char& c : name) {
    if (c >= 'a' && c <= 'z') c = static_cast<char>(c - 'a' + 'A');
  }
  return name.starts_with("GL_") ? name.substr(3) : name;
}

/// Levenshtein's.
std::size_t editDistance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j) {
      const std::size_t replaced = diagonal + (letter == b[j - 1] ? 0 : 1);
      diagonal = std::exchange(row[j], std::min({replaced, row[j] + 1, row[j - 1] + 1}));
    }
  }
  return row.back();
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

std::string quote(std::string_view text) {
  std::string shown(text.substr(0, kMaxQuotedLength));
  std::ranges::replace_if(
      shown, [](char c) { return c < ' ' || c > '~'; }, '?');
  return fmt::format("'{}{}'", shown, text.size() > shown.size() ? "..." : "");
}

Result<std::size_t> findName(std::string_view what, std::string_view text,
                             std::span<const std::string> names) {
  const std::string wanted = canonical(text);
  std::size_t nearest = 0;
  std::size_t least = SIZE_MAX;
  for (std::size_t i = 0; i < names.size(); ++i) {
    const std::string name = canonical(names[i]);
    if (name == wanted) return i;
    // People leave out a name's beginning, as in ALIGNMENT or 5_6_5. That counts as one slip.
    const std::size_t distance = name.ends_with("_" + wanted) ? 1 : editDistance(wanted, name);
    if (distance < least) {
      least = distance;
      nearest = i;
    }
  }
  return Failure(
      Error{ErrorCode::BadInput,
            fmt::format("unknown {} {}; did you mean {}?", what, quote(text), names[nearest]),
            std::string(what),
            {names.begin(), names.end()}});
}

}  // namespace readback::pixel
