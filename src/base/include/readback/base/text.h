#pragma once

#include <charconv>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "readback/base/result.h"

// Parsing users' text, and wording messages about it.

namespace readback {

/// The decimal number that takes up all of `text`.
template <class Number>
std::optional<Number> numberIn(std::string_view text) {
  Number value{};
  const auto [end, status] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (status != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return value;
}

/// A decimal or, after "0x", hexadecimal integer that takes up all of `text`.
std::optional<std::int64_t> parseInteger(std::string_view text);

/// Numbers with commas between them. Each is decimal, hexadecimal or a fraction such as 1/9.
Result<std::vector<double>> parseNumbers(std::string_view text);

/// A user's text, fit for a one-line message: in quotes, printable and not too long.
std::string quote(std::string_view text);

/// "A", "A or B", "A, B or C".
std::string joinWithOr(std::span<const std::string> words);

/// 16 hexadecimal digits that nobody can guess.
std::string randomName();

/// With ASCII letters in lower case.
std::string lowerCase(std::string_view text);

/// The index of `text` among `names`, whatever its letter case and with or without "GL_". The
/// error calls it an unknown `what`, and suggests the nearest name.
Result<std::size_t> findName(std::string_view what, std::string_view text,
                             std::span<const std::string> names);

/// The index of the name that is the same as `text`, or two slips from it at most.
std::optional<std::size_t> findNear(std::string_view text, std::span<const std::string> names);

}  // namespace readback
