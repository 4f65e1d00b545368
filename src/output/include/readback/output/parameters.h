#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "readback/base/result.h"
#include "readback/base/text.h"
#include "readback/frame/content.h"
#include "readback/image/depth_scale.h"
#include "readback/image/encode.h"
#include "readback/pixel/request.h"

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
  /// Makes the depth pass 16-bit integers.
  std::optional<image::DepthScale> depthScale;
};

/// How the user writes parameters, so that a message can name one in the same way.
enum class Syntax : std::uint8_t { Flags, Query };

/// "--pass depth" or "pass=depth". A switch has no value.
std::string spell(Syntax syntax, std::string_view name, std::string_view value = {});

template <class Target>
struct Parameter {
  /// Without dashes.
  const char* name;
  /// What the help calls its value. Empty for a switch, which ignores its text.
  std::string_view value;
  const char* help;
  Result<> (*apply)(Target& target, std::string_view text);
};

inline constexpr const char* kProfileHelp =
    "Whose rules apply: gl4, gl3, gl2, gles3, webgl2 or webgl1 [gl4]";

/// GL's state, which pixel::applySetting takes, comes on top of these.
std::span<const Parameter<ReadOptions>> readParameters();

/// A function that parses a text, and stores its value in `target`.
template <class Target, class Value>
auto into(Target& target, Result<Value> (*parse)(std::string_view)) {
  return [&target, parse](std::string_view text) {
    return parse(text).map([&](const Value& value) { target = value; });
  };
}

/// Those of a list with commas. Empty unless all are finite.
std::vector<double> finiteNumbersIn(std::string_view text);
Result<double> parseFinite(std::string_view text);
/// Any text but an empty one.
Result<std::string> parseName(std::string_view text);
Result<std::int64_t> parseFrame(std::string_view text);
Result<int> parseQuality(std::string_view text);
Result<image::Effort> parseEffort(std::string_view text);
Result<double> parseFps(std::string_view text);

/// Adds those that are new of a list such as "color,depth".
Result<> addPasses(std::vector<frame::Pass>& passes, std::string_view text);

}  // namespace readback::output
