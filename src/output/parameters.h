#pragma once

#include <charconv>
#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "readback/frame/content.h"
#include "readback/pixel/request.h"
#include "readback/pixel/result.h"

// A read as text: the flags of a command line, which are also the parameters of a query. Numbers
// are always decimal, so that frame 0010 is frame ten.

namespace readback::output {

/// A shader's iFrame is a 32-bit integer.
inline constexpr std::int64_t kMaxFrame = std::numeric_limits<std::int32_t>::max();

struct ReadOptions {
  /// All but the format and type, whose defaults depend on the output.
  pixel::ReadRequest request;
  std::optional<pixel::Format> format;
  std::optional<pixel::Type> type;
  /// Makes alpha 1.
  bool opaque = false;
  /// Takes the colours for linear light, which a PNG or JPEG gets as sRGB.
  bool toSrgb = false;
};

struct Parameter {
  /// Without dashes.
  const char* name;
  /// What the help calls its value. Empty for a switch, which ignores its text.
  std::string_view value;
  const char* help;
  Result<> (*apply)(ReadOptions& read, std::string_view text);
};

inline constexpr const char* kProfileHelp =
    "Whose rules apply: gl4, gl3, gl2, gles3, webgl2 or webgl1 [gl4]";

/// GL's state, which pixel::applySetting takes, comes on top of these.
std::span<const Parameter> readParameters();

Result<std::int64_t> parseFrame(std::string_view text);
Result<int> parseQuality(std::string_view text);
Result<double> parseFps(std::string_view text);

/// Adds those that are new of a list such as "color,depth".
Result<> addPasses(std::vector<frame::Pass>& passes, std::string_view text);

/// The number that takes up all of `text`.
template <class Number>
std::optional<Number> numberIn(std::string_view text) {
  Number value{};
  const auto [end, status] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (status != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return value;
}

}  // namespace readback::output
