#include "readback/pixel/settings.h"

#include <algorithm>
#include <array>
#include <functional>
#include <span>
#include <utility>

#include "readback/base/text.h"
#include "readback/pixel/names.h"
#include "readback/pixel/tables.h"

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

Result<> assign(std::vector<double>& target, std::string_view text) {
  target = RB_TRY(parseNumbers(text));
  return {};
}

Result<> assign(std::vector<float>& target, std::string_view text) {
  const std::vector<double> numbers = RB_TRY(parseNumbers(text));
  target.assign(numbers.begin(), numbers.end());
  return {};
}

Result<> assign(std::span<float> target, std::string_view text) {
  const std::vector<double> numbers = RB_TRY(parseNumbers(text));
  if (numbers.size() != target.size()) {
    return fail(ErrorCode::BadInput, "{} has {} numbers; give {}", quote(text), numbers.size(),
                target.size());
  }
  std::ranges::copy(numbers, target.begin());
  return {};
}

Result<> assign(float& target, std::string_view text) {
  return assign(std::span(&target, 1), text);
}

/// One number stands for all four.
Result<> assign(Rgba& target, std::string_view text) {
  if (text.find(',') != text.npos) return assign(std::span<float>(target), text);
  RB_TRY(assign(target[0], text));
  target.fill(target[0]);
  return {};
}

template <class Enum>
  requires std::is_enum_v<Enum>
Result<> assign(Enum& target, std::string_view text) {
  target = RB_TRY(parse<Enum>(text));
  return {};
}

/// Removes the text up to the first colon, and returns it; nothing if there is no colon.
std::optional<std::string_view> takePart(std::string_view& text) {
  const std::size_t colon = text.find(':');
  if (colon == text.npos) return std::nullopt;
  return std::exchange(text, text.substr(colon + 1)).substr(0, colon);
}

/// The usual format of entries that have one to four components.
TableFormat formatWith(std::size_t components) {
  using enum TableFormat;
  return std::array{LUMINANCE, LUMINANCE_ALPHA, RGB, RGBA}.at(components - 1);
}

/// "[FORMAT:]numbers". As the entries number a power of two, only RGB has a multiple of three.
Result<> assign(ColorTable& table, std::string_view text) {
  const std::optional<std::string_view> format = takePart(text);
  RB_TRY(assign(table.values, text));
  if (format) return assign(table.format, *format);
  const std::size_t count = table.values.size();
  table.format = formatWith(count % 3 == 0 ? 3 : count < 3 ? 1 : 4);
  return {};
}

/// "WxH[:FORMAT]:numbers"
Result<> assignFilter(Convolution& target, bool separable, std::string_view text) {
  Convolution filter = target;
  filter.separable = separable;
  const std::optional<std::string_view> size = takePart(text);
  if (!size) return fail(ErrorCode::BadInput, "write WxH[:FORMAT]:numbers, as in 2x1:.5,.5");
  filter.size = RB_TRY(parseSize(*size));
  const std::optional<std::string_view> format = takePart(text);
  RB_TRY(assign(filter.values, text));
  const std::size_t width = filter.size.width;
  const std::size_t weights = separable ? width + filter.size.height : width * filter.size.height;
  const std::size_t count = filter.values.size();
  if (format) {
    RB_TRY(assign(filter.format, *format));
  } else if (count % weights == 0 && count / weights <= 4) {
    filter.format = formatWith(count / weights);
  } else {
    return fail(ErrorCode::BadInput, "{} numbers do not fit {} weights; give 1 to 4 for each",
                count, weights);
  }
  // Where both are enabled, GL uses the filter that is not separable.
  if (!separable || target.separable || target.values.empty()) target = std::move(filter);
  return {};
}

/// "WIDTH[:FORMAT]"
Result<> assign(Histogram& histogram, std::string_view text) {
  const std::optional<std::string_view> width = takePart(text);
  RB_TRY(assign(histogram.width, width.value_or(text)));
  return width ? assign(histogram.format, text) : Result<>();
}

/// Setting any part of an operation enables it.
template <class T>
T& enabled(std::optional<T>& operation) {
  return operation ? *operation : operation.emplace(T{});
}

/// A boolean or a format.
Result<> assign(std::optional<Minmax>& minmax, std::string_view text) {
  bool on = true;
  if (!assign(on, text)) return assign(enabled(minmax).format, text);
  minmax = on ? std::optional(minmax.value_or(Minmax{})) : std::nullopt;
  return {};
}

template <class T>
Result<> assignSink(std::optional<T>& operation, std::string_view text) {
  bool sink = false;
  RB_TRY(assign(sink, text));
  if (sink || operation) enabled(operation).sink = sink;
  return {};
}

struct Setting {
  std::string name;
  std::function<Result<>(ReadRequest&, std::string_view)> apply;
};

// Assigns to a part of the request `r`.
#define RB_SET(...) [=](ReadRequest& r, std::string_view text) { return assign(__VA_ARGS__, text); }

void addScalesAndBiases(std::vector<Setting>& settings, std::string_view prefix,
                        ScaleBias TransferState::* member) {
  constexpr std::string_view kComponents[] = {"RED", "GREEN", "BLUE", "ALPHA"};
  for (std::size_t c = 0; c < 4; ++c) {
    const std::string name = fmt::format("{}{}", prefix, kComponents[c]);
    settings.push_back({name + "_SCALE", RB_SET((r.transfer.*member).scale[c])});
    settings.push_back({name + "_BIAS", RB_SET((r.transfer.*member).bias[c])});
  }
}

void addColorTable(std::vector<Setting>& settings, const std::string& name,
                   std::optional<ColorTable> TransferState::* member) {
  settings.push_back({name, RB_SET(enabled(r.transfer.*member))});
  settings.push_back({name + "_SCALE", RB_SET(enabled(r.transfer.*member).scaleBias.scale)});
  settings.push_back({name + "_BIAS", RB_SET(enabled(r.transfer.*member).scaleBias.bias)});
}

std::vector<Setting> makeSettings() {
  const auto filter = [](bool separable) {
    return [=](ReadRequest& r, std::string_view text) {
      return assignFilter(enabled(r.transfer.convolution), separable, text);
    };
  };
  const auto sink = [](auto member) {
    return
        [=](ReadRequest& r, std::string_view text) { return assignSink(r.transfer.*member, text); };
  };
  std::vector<Setting> settings = {
      {"PACK_ALIGNMENT", RB_SET(r.pack.alignment)},
      {"PACK_ROW_LENGTH", RB_SET(r.pack.rowLength)},
      {"PACK_SKIP_ROWS", RB_SET(r.pack.skipRows)},
      {"PACK_SKIP_PIXELS", RB_SET(r.pack.skipPixels)},
      {"PACK_SWAP_BYTES", RB_SET(r.pack.swapBytes)},
      {"PACK_LSB_FIRST", RB_SET(r.pack.lsbFirst)},
      {"PACK_INVERT_MESA", RB_SET(r.pack.invert)},
      {"CLAMP_READ_COLOR", RB_SET(r.clamp)},
      {"READ_BUFFER", RB_SET(enabled(r.readBuffer))},
      {"DEPTH_SCALE", RB_SET(r.transfer.depthScale)},
      {"DEPTH_BIAS", RB_SET(r.transfer.depthBias)},
      {"INDEX_SHIFT", RB_SET(r.transfer.indexShift)},
      {"INDEX_OFFSET", RB_SET(r.transfer.indexOffset)},
      {"MAP_COLOR", RB_SET(r.transfer.mapColor)},
      {"MAP_STENCIL", RB_SET(r.transfer.mapStencil)},
      {"CONVOLUTION_2D", filter(false)},
      {"SEPARABLE_2D", filter(true)},
      {"CONVOLUTION_BORDER_MODE", RB_SET(enabled(r.transfer.convolution).borderMode)},
      {"CONVOLUTION_BORDER_COLOR", RB_SET(enabled(r.transfer.convolution).borderColor)},
      {"CONVOLUTION_FILTER_SCALE", RB_SET(enabled(r.transfer.convolution).scaleBias.scale)},
      {"CONVOLUTION_FILTER_BIAS", RB_SET(enabled(r.transfer.convolution).scaleBias.bias)},
      {"COLOR_MATRIX", RB_SET(std::span<float>(enabled(r.transfer.colorMatrix)))},
      {"HISTOGRAM", RB_SET(enabled(r.transfer.histogram))},
      {"HISTOGRAM_SINK", sink(&TransferState::histogram)},
      {"MINMAX", RB_SET(r.transfer.minmax)},
      {"MINMAX_SINK", sink(&TransferState::minmax)},
  };
  addScalesAndBiases(settings, "", &TransferState::color);
  for (const NameInfo<PixelMap>& map : tableOf(PixelMap{})) {
    settings.push_back({std::string(map.name), RB_SET(r.transfer.maps[map.value])});
  }
  addScalesAndBiases(settings, "POST_CONVOLUTION_", &TransferState::postConvolution);
  addScalesAndBiases(settings, "POST_COLOR_MATRIX_", &TransferState::postColorMatrix);
  addColorTable(settings, "COLOR_TABLE", &TransferState::colorTable);
  addColorTable(settings, "POST_CONVOLUTION_COLOR_TABLE",
                &TransferState::postConvolutionColorTable);
  addColorTable(settings, "POST_COLOR_MATRIX_COLOR_TABLE",
                &TransferState::postColorMatrixColorTable);
  return settings;
}

const std::vector<Setting>& allSettings() {
  static const std::vector<Setting> table = makeSettings();
  return table;
}

}  // namespace

Result<> applySetting(ReadRequest& request, std::string_view assignment) {
  const std::size_t equals = assignment.find('=');
  if (equals == assignment.npos) {
    return fail(ErrorCode::BadInput, "setting {} has no value; write NAME=VALUE",
                quote(assignment));
  }
  const std::size_t index =
      RB_TRY(findName("setting", assignment.substr(0, equals), settingNames()));
  const Setting& setting = allSettings()[index];
  ReadRequest changed = request;
  Result<> applied = setting.apply(changed, assignment.substr(equals + 1));
  if (applied) {
    request = std::move(changed);
  } else {
    applied.error().field = setting.name;
    applied.error().message = fmt::format("{}: {}", setting.name, applied.error().message);
  }
  return applied;
}

std::vector<std::string> settingNames() {
  std::vector<std::string> names;
  for (const Setting& setting : allSettings()) names.emplace_back(setting.name);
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
