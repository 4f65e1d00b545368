#include <algorithm>

#include "readback/proto/fields.h"
#include "readback/proto/messages.h"

namespace readback::proto {
namespace {

v1::ScaleBias toProto(const pixel::ScaleBias& value) {
  v1::ScaleBias message;
  if (value == pixel::ScaleBias{}) return message;
  assign(message.mutable_scale(), value.scale);
  assign(message.mutable_bias(), value.bias);
  return message;
}

Result<pixel::ScaleBias> fromProto(const v1::ScaleBias& message) {
  pixel::ScaleBias value;
  RB_TRY(fill(value.scale, message.scale(), "a scale"));
  RB_TRY(fill(value.bias, message.bias(), "a bias"));
  return value;
}

pixel::TableFormat fromProto(v1::TableFormat format) {
  return format == v1::TABLE_FORMAT_UNSPECIFIED ? pixel::TableFormat::RGBA
                                                : same<pixel::TableFormat>(format);
}

v1::ColorTable toProto(const pixel::ColorTable& table) {
  v1::ColorTable message;
  message.set_format(same<v1::TableFormat>(table.format));
  assign(message.mutable_values(), table.values);
  *message.mutable_scale_bias() = toProto(table.scaleBias);
  return message;
}

Result<std::optional<pixel::ColorTable>> tableIf(bool present, const v1::ColorTable& message) {
  const pixel::ScaleBias scaleBias = RB_TRY(fromProto(message.scale_bias()));
  return when(present, pixel::ColorTable{fromProto(message.format()),
                                         {message.values().begin(), message.values().end()},
                                         scaleBias});
}

v1::Convolution toProto(const pixel::Convolution& filter) {
  v1::Convolution message;
  message.set_format(same<v1::TableFormat>(filter.format));
  *message.mutable_size() = proto::toProto(filter.size);
  message.set_separable(filter.separable);
  assign(message.mutable_values(), filter.values);
  *message.mutable_scale_bias() = toProto(filter.scaleBias);
  message.set_border_mode(same<v1::BorderMode>(filter.borderMode));
  assign(message.mutable_border_color(), filter.borderColor);
  return message;
}

Result<pixel::Convolution> fromProto(const v1::Convolution& message) {
  pixel::Convolution filter{.format = fromProto(message.format()),
                            .size = proto::fromProto(message.size()),
                            .separable = message.separable(),
                            .values = {message.values().begin(), message.values().end()}};
  filter.scaleBias = RB_TRY(fromProto(message.scale_bias()));
  if (message.border_mode() != v1::BORDER_MODE_UNSPECIFIED) {
    filter.borderMode = same<pixel::BorderMode>(message.border_mode());
  }
  RB_TRY(fill(filter.borderColor, message.border_color(), "the border colour"));
  return filter;
}

Result<pixel::PixelMaps> mapsOf(const v1::TransferState& message) {
  pixel::PixelMaps maps;
  for (const v1::PixelMap& map : message.maps()) {
    if (map.name() == v1::PIXEL_MAP_NAME_UNSPECIFIED || !v1::PixelMapName_IsValid(map.name())) {
      return fail(ErrorCode::InvalidEnum,
                  "INVALID_ENUM: {:#06x} names no pixel map; use I_TO_I to A_TO_A",
                  int{map.name()});
    }
    maps[same<pixel::PixelMap>(map.name())].assign(map.values().begin(), map.values().end());
  }
  return maps;
}

}  // namespace

v1::TransferState toProto(const pixel::TransferState& state) {
  v1::TransferState message;
  *message.mutable_color() = toProto(state.color);
  message.set_depth_scale(state.depthScale);
  message.set_depth_bias(state.depthBias);
  message.set_index_shift(state.indexShift);
  message.set_index_offset(state.indexOffset);
  message.set_map_color(state.mapColor);
  message.set_map_stencil(state.mapStencil);
  for (int name = v1::PIXEL_MAP_NAME_I_TO_I; name <= v1::PIXEL_MAP_NAME_A_TO_A; ++name) {
    const std::vector<double>& values = state.maps[same<pixel::PixelMap>(name)];
    if (values.empty()) continue;
    v1::PixelMap& map = *message.add_maps();
    map.set_name(same<v1::PixelMapName>(name));
    assign(map.mutable_values(), values);
  }

  if (state.colorTable) *message.mutable_color_table() = toProto(*state.colorTable);
  if (state.convolution) *message.mutable_convolution() = toProto(*state.convolution);
  *message.mutable_post_convolution() = toProto(state.postConvolution);
  if (const auto& table = state.postConvolutionColorTable)
    *message.mutable_post_convolution_color_table() = toProto(*table);
  if (state.colorMatrix) assign(message.mutable_color_matrix(), *state.colorMatrix);
  *message.mutable_post_color_matrix() = toProto(state.postColorMatrix);
  if (const auto& table = state.postColorMatrixColorTable)
    *message.mutable_post_color_matrix_color_table() = toProto(*table);
  if (const auto& histogram = state.histogram) {
    message.mutable_histogram()->set_width(histogram->width);
    message.mutable_histogram()->set_format(same<v1::TableFormat>(histogram->format));
    message.mutable_histogram()->set_sink(histogram->sink);
  }
  if (const auto& minmax = state.minmax) {
    message.mutable_minmax()->set_format(same<v1::TableFormat>(minmax->format));
    message.mutable_minmax()->set_sink(minmax->sink);
  }
  return message;
}

Result<pixel::TransferState> fromProto(const v1::TransferState& message) {
  pixel::TransferState state{.depthBias = message.depth_bias(),
                             .indexShift = message.index_shift(),
                             .indexOffset = message.index_offset(),
                             .mapColor = message.map_color(),
                             .mapStencil = message.map_stencil()};
  state.color = RB_TRY(fromProto(message.color()));
  if (message.has_depth_scale()) state.depthScale = message.depth_scale();
  state.maps = RB_TRY(mapsOf(message));

  state.colorTable = RB_TRY(tableIf(message.has_color_table(), message.color_table()));
  if (message.has_convolution()) state.convolution = RB_TRY(fromProto(message.convolution()));
  state.postConvolution = RB_TRY(fromProto(message.post_convolution()));
  state.postConvolutionColorTable = RB_TRY(
      tableIf(message.has_post_convolution_color_table(), message.post_convolution_color_table()));
  RB_TRY(fill(state.colorMatrix, message.color_matrix(), "the colour matrix"));
  state.postColorMatrix = RB_TRY(fromProto(message.post_color_matrix()));
  state.postColorMatrixColorTable = RB_TRY(tableIf(message.has_post_color_matrix_color_table(),
                                                   message.post_color_matrix_color_table()));
  if (const v1::Histogram& histogram = message.histogram(); message.has_histogram()) {
    state.histogram = {.format = fromProto(histogram.format()), .sink = histogram.sink()};
    if (histogram.has_width()) state.histogram->width = histogram.width();
  }
  if (message.has_minmax())
    state.minmax = {fromProto(message.minmax().format()), message.minmax().sink()};
  return state;
}

v1::Statistics toProto(const pixel::Statistics& statistics) {
  v1::Statistics message;
  for (const auto& bin : statistics.histogram)
    message.mutable_histogram()->Add(bin.begin(), bin.end());
  if (statistics.minmax) {
    assign(message.mutable_min(), statistics.minmax->min);
    assign(message.mutable_max(), statistics.minmax->max);
  }
  return message;
}

pixel::Statistics fromProto(const v1::Statistics& message) {
  pixel::Statistics statistics;
  statistics.histogram.resize(message.histogram_size() / 4);
  for (std::size_t bin = 0; bin < statistics.histogram.size(); ++bin) {
    std::copy_n(message.histogram().data() + 4 * bin, 4, statistics.histogram[bin].begin());
  }
  if (message.min_size() == 4 && message.max_size() == 4) {
    auto& [min, max] = statistics.minmax.emplace(pixel::Statistics::Range{});
    std::ranges::copy(message.min(), min.begin());
    std::ranges::copy(message.max(), max.begin());
  }
  return statistics;
}

}  // namespace readback::proto
