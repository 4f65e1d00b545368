#include "readback/output/parameters.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "readback/pixel/names.h"
#include "readback/pixel/settings.h"

namespace readback::output {
namespace {

using pixel::parse;
using pixel::ReadRequest;

Result<std::int64_t> parseInteger(std::string_view text) {
  if (const auto value = numberIn<std::int64_t>(text)) return *value;
  return fail(ErrorCode::BadInput, "{} is not a whole number of at most 18 digits", quote(text));
}

/// `Member` belongs to the options, or to their request.
template <auto Member, auto Parse>
Result<> into(ReadOptions& read, std::string_view text) {
  if constexpr (std::is_invocable_v<decltype(Member), ReadOptions>) {
    read.*Member = RB_TRY(Parse(text));
  } else {
    read.request.*Member = RB_TRY(Parse(text));
  }
  return {};
}

Result<bool> yes(std::string_view) { return true; }

Result<image::DepthScale> parseDepthScale(std::string_view text) {
  if (const Result<double> steps = parseFinite(text); steps && *steps > 0)
    return image::DepthScale{*steps};
  return fail(ErrorCode::BadInput, "{} is not the steps in a metre, such as 1000", quote(text));
}

constexpr std::array<Parameter<ReadOptions>, 12> kParameters{{
    {"rect", "X,Y,W,H", "From the lower left corner [everything]",
     into<&ReadRequest::rect, pixel::parseRect>},
    {"format", "F", "Such as RGB, BGRA or DEPTH_COMPONENT [RGBA, or to suit the file]",
     into<&ReadOptions::format, parse<pixel::Format>>},
    {"type", "T", "Such as FLOAT or UNSIGNED_SHORT_5_6_5 [UNSIGNED_BYTE, or to suit the file]",
     into<&ReadOptions::type, parse<pixel::Type>>},
    {"profile", "P", kProfileHelp, into<&ReadRequest::profile, parse<pixel::Profile>>},
    {"read-buffer", "B", "Such as BACK or COLOR_ATTACHMENT1",
     into<&ReadRequest::readBuffer, parse<pixel::ReadBuffer>>},
    {"buf-size", "N", "Fail as glReadnPixels does if the read needs more bytes",
     into<&ReadRequest::bufSize, parseInteger>},
    {"array-type", "A", "WebGL's typed array, such as Uint8Array, which must match the type",
     into<&ReadRequest::arrayType, parse<pixel::ArrayType>>},
    {"dst-offset", "N", "WebGL 2's dstOffset: start after so many elements",
     into<&ReadRequest::dstOffset, parseInteger>},
    {"resolve", "", "Read a multisampled framebuffer through a resolved copy",
     into<&ReadRequest::resolve, yes>},
    {"opaque", "", "Make alpha 1, as Shadertoy shows a shader", into<&ReadOptions::opaque, yes>},
    {"to-srgb", "", "Encode linear light, such as an EXR's, as sRGB in a PNG or JPEG",
     into<&ReadOptions::toSrgb, yes>},
    {"depth-scale", "N", "The depth pass as 16-bit PNG or NPY, with N steps a metre and 0 for none",
     into<&ReadOptions::depthScale, parseDepthScale>},
}};

}  // namespace

std::span<const Parameter<ReadOptions>> readParameters() { return kParameters; }

std::string spell(Syntax syntax, std::string_view name, std::string_view value) {
  if (syntax == Syntax::Flags)
    return fmt::format("--{}{}{}", name, value.empty() ? "" : " ", value);
  return fmt::format("{}{}{}", name, value.empty() ? "" : "=", value);
}

std::vector<double> finiteNumbersIn(std::string_view text) {
  const auto finite = [](double number) { return std::isfinite(number); };
  const auto numbers = parseNumbers(text);
  return numbers && std::ranges::all_of(*numbers, finite) ? *numbers : std::vector<double>();
}

Result<double> parseFinite(std::string_view text) {
  const std::vector<double> numbers = finiteNumbersIn(text);
  if (numbers.size() == 1) return numbers[0];
  return fail(ErrorCode::BadInput, "{} is not a number", quote(text));
}

Result<std::string> parseName(std::string_view text) {
  if (text.empty()) return fail(ErrorCode::BadInput, "the value is empty");
  return std::string(text);
}

Result<std::int64_t> parseFrame(std::string_view text) {
  const auto value = numberIn<std::int64_t>(text);
  if (value && *value >= 0 && *value <= kMaxFrame) return *value;
  return fail(ErrorCode::BadInput, "{} is not a frame number from 0 to {}", quote(text), kMaxFrame);
}

Result<int> parseQuality(std::string_view text) {
  if (const auto value = numberIn<int>(text); value && *value >= 1 && *value <= 100) return *value;
  return fail(ErrorCode::BadInput, "{} is not a quality from 1 to 100", quote(text));
}

Result<image::Effort> parseEffort(std::string_view text) {
  const std::array<std::string, 2> names{"fast", "small"};
  return static_cast<image::Effort>(RB_TRY(findName("compression", text, names)));
}

Result<double> parseFps(std::string_view text) {
  const auto value = numberIn<double>(text);
  if (value && std::isfinite(*value) && *value > 0) return *value;
  return fail(ErrorCode::BadInput, "{} is not a rate above 0, such as 24 or 29.97", quote(text));
}

Result<> addPasses(std::vector<frame::Pass>& passes, std::string_view text) {
  const std::vector<std::string> names(frame::kPassNames.begin(), frame::kPassNames.end());
  for (std::size_t start = 0; start <= text.size();) {
    const std::string_view name = text.substr(start, text.find(',', start) - start);
    start += name.size() + 1;
    const bool british = findName("pass", name, std::array{std::string("colour")}).has_value();
    const auto pass =
        static_cast<frame::Pass>(RB_TRY(findName("pass", british ? "color" : name, names)));
    if (std::ranges::count(passes, pass) == 0) passes.push_back(pass);
  }
  return {};
}

}  // namespace readback::output
