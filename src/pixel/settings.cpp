#include "readback/pixel/settings.h"

#include <array>

#include "readback/pixel/names.h"
#include "readback/pixel/text.h"

namespace readback::pixel {
namespace {

/// Exactly N 32-bit integers, with one of `separators` between each two.
template <std::size_t N>
std::optional<std::array<std::int32_t, N>> parseIntegers(std::string_view text,
                                                         std::string_view separators = "") {
  std::array<std::int32_t, N> values = {};
  for (std::size_t i = 0; i < N; ++i) {
    const std::size_t end = i + 1 < N ? text.find_first_of(separators) : text.size();
    const std::optional<std::int64_t> value = parseInteger(text.substr(0, end));
    if (end == text.npos || !value || !std::in_range<std::int32_t>(*value)) return std::nullopt;
    values[i] = static_cast<std::int32_t>(*value);
    text.remove_prefix(std::min(end + 1, text.size()));
  }
  return values;
}

Result<> assign(std::int32_t& target, std::string_view text) {
  const auto value = parseIntegers<1>(text);
  if (!value) return fail(ErrorCode::BadInput, "{} is not a 32-bit whole number", quote(text));
  target = value->front();
  return {};
}

Result<> assign(bool& target, std::string_view text) {
  const std::array<std::string, 4> names = {"FALSE", "TRUE", "0", "1"};
  const Result<std::size_t> index = findName("boolean", text, names);
  if (!index) return fail(ErrorCode::BadInput, "{} is not TRUE, FALSE, 1 or 0", quote(text));
  target = *index % 2 == 1;
  return {};
}

template <class Enum>
Result<> assign(Enum& target, std::string_view text) {
  target = RB_TRY(parse<Enum>(text));
  return {};
}

template <class Enum>
Result<> assign(std::optional<Enum>& target, std::string_view text) {
  target = RB_TRY(parse<Enum>(text));
  return {};
}

template <auto kMember>
Result<> setPack(ReadRequest& request, std::string_view text) {
  return assign(request.pack.*kMember, text);
}

template <auto kMember>
Result<> set(ReadRequest& request, std::string_view text) {
  return assign(request.*kMember, text);
}

struct Setting {
  std::string_view name;
  Result<> (*apply)(ReadRequest&, std::string_view);
};

constexpr Setting kSettings[] = {
    {"PACK_ALIGNMENT", setPack<&PackState::alignment>},
    {"PACK_ROW_LENGTH", setPack<&PackState::rowLength>},
    {"PACK_SKIP_ROWS", setPack<&PackState::skipRows>},
    {"PACK_SKIP_PIXELS", setPack<&PackState::skipPixels>},
    {"PACK_SWAP_BYTES", setPack<&PackState::swapBytes>},
    {"PACK_INVERT_MESA", setPack<&PackState::invert>},
    {"CLAMP_READ_COLOR", set<&ReadRequest::clamp>},
    {"READ_BUFFER", set<&ReadRequest::readBuffer>},
};

}  // namespace

Result<> applySetting(ReadRequest& request, std::string_view assignment) {
  const std::size_t equals = assignment.find('=');
  if (equals == assignment.npos) {
    return fail(ErrorCode::BadInput, "setting {} has no value; write NAME=VALUE",
                quote(assignment));
  }
  const std::size_t index =
      RB_TRY(findName("setting", assignment.substr(0, equals), settingNames()));
  const Setting& setting = kSettings[index];
  Result<> applied = setting.apply(request, assignment.substr(equals + 1));
  if (!applied) {
    applied.error().field = setting.name;
    applied.error().message = fmt::format("{}: {}", setting.name, applied.error().message);
  }
  return applied;
}

std::vector<std::string> settingNames() {
  std::vector<std::string> names;
  for (const Setting& setting : kSettings) names.emplace_back(setting.name);
  return names;
}

Result<Rect> parseRect(std::string_view text) {
  const auto values = parseIntegers<4>(text, ",");
  if (!values) {
    return fail(ErrorCode::BadInput, "{} is not a rectangle; write X,Y,W,H, as in 0,0,640,480",
                quote(text));
  }
  const auto [x, y, width, height] = *values;
  return Rect{x, y, width, height};
}

Result<Size> parseSize(std::string_view text) {
  const auto values = parseIntegers<2>(text, "xX");
  if (!values || text.find_first_of("xX") != text.find_last_of("xX") || values->front() < 1 ||
      values->back() < 1) {
    return fail(ErrorCode::BadInput, "{} is not a size; write WxH, both at least 1, as in 640x480",
                quote(text));
  }
  return Size{values->front(), values->back()};
}

}  // namespace readback::pixel
