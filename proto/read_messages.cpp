#include "fields.h"

namespace readback::proto {

FIELDS(pixel::ScaleBias, v1::ScaleBias) {
  if (std::is_const_v<std::remove_reference_t<decltype(value)>> && value == pixel::ScaleBias{})
    return;  // The default takes no bytes.
  FIELD(scale, scale);
  FIELD(bias, bias);
}

FIELDS(pixel::ColorTable, v1::ColorTable) {
  FIELD(format, format);
  FIELD(values, values);
  FIELD(scaleBias, scale_bias);
}

FIELDS(pixel::Convolution, v1::Convolution) {
  FIELD(format, format);
  FIELD(size, size);
  FIELD(separable, separable);
  FIELD(values, values);
  FIELD(scaleBias, scale_bias);
  FIELD(borderMode, border_mode);
  FIELD(borderColor, border_color);
}

FIELDS(pixel::Histogram, v1::Histogram) {
  FIELD(width, width);
  FIELD(format, format);
  FIELD(sink, sink);
}

FIELDS(pixel::Minmax, v1::Minmax) {
  FIELD(format, format);
  FIELD(sink, sink);
}

void copyMaps(Writer& /*writer*/, const pixel::PixelMaps& maps, v1::TransferState& message) {
  for (int name = v1::PIXEL_MAP_NAME_I_TO_I; name <= v1::PIXEL_MAP_NAME_A_TO_A; ++name) {
    const std::vector<double>& values = maps[same<pixel::PixelMap>(name)];
    if (values.empty()) continue;
    v1::PixelMap& map = *message.add_maps();
    map.set_name(same<v1::PixelMapName>(name));
    map.mutable_values()->Assign(values.begin(), values.end());
  }
}

void copyMaps(Reader& reader, pixel::PixelMaps& maps, const v1::TransferState& message) {
  for (const v1::PixelMap& map : message.maps()) {
    if (map.name() == v1::PIXEL_MAP_NAME_UNSPECIFIED || !v1::PixelMapName_IsValid(map.name())) {
      reader.status =
          fail(ErrorCode::InvalidEnum,
               "INVALID_ENUM: {:#06x} names no pixel map; use I_TO_I to A_TO_A", int{map.name()});
      return;
    }
    reader.copy(maps[same<pixel::PixelMap>(map.name())], map.values());
  }
}

FIELDS(pixel::TransferState, v1::TransferState) {
  copyMaps(copier, value.maps, message);
  FIELD(color, color);
  FIELD(depthScale, depth_scale);
  FIELD(depthBias, depth_bias);
  FIELD(indexShift, index_shift);
  FIELD(indexOffset, index_offset);
  FIELD(mapColor, map_color);
  FIELD(mapStencil, map_stencil);
  FIELD(colorTable, color_table);
  FIELD(convolution, convolution);
  FIELD(postConvolution, post_convolution);
  FIELD(postConvolutionColorTable, post_convolution_color_table);
  FIELD(colorMatrix, color_matrix);
  FIELD(postColorMatrix, post_color_matrix);
  FIELD(postColorMatrixColorTable, post_color_matrix_color_table);
  FIELD(histogram, histogram);
  FIELD(minmax, minmax);
}

FIELDS(pixel::PackState, v1::PackState) {
  FIELD(alignment, alignment);
  FIELD(rowLength, row_length);
  FIELD(skipRows, skip_rows);
  FIELD(skipPixels, skip_pixels);
  FIELD(swapBytes, swap_bytes);
  FIELD(invert, invert);
  FIELD(lsbFirst, lsb_first);
}

FIELDS(pixel::ReadRequest, v1::Read) {
  FIELD(rect, rect);
  FIELD(format, format);
  FIELD(type, type);
  FIELD(pack, pack);
  FIELD(readBuffer, read_buffer);
  FIELD(clamp, clamp_read_color);
  FIELD(profile, profile);
  FIELD(bufSize, buf_size);
  FIELD(transfer, transfer);
  FIELD(arrayType, array_type);
  FIELD(dstOffset, dst_offset);
  FIELD(resolve, resolve);
}

FIELDS(pixel::ReadSupport, v1::GetReadSupportResponse) {
  FIELD(implementation, implementation);
  FIELD(pairs, pairs);
}

v1::TransferState toProto(const pixel::TransferState& state) {
  return write<v1::TransferState>(state);
}

Result<pixel::TransferState> fromProto(const v1::TransferState& message) {
  return read<pixel::TransferState>(message);
}

v1::Read toProto(const pixel::ReadRequest& request) { return write<v1::Read>(request); }

Result<pixel::ReadRequest> fromProto(const v1::Read& message) {
  return read<pixel::ReadRequest>(message);
}

v1::GetReadSupportResponse toProto(const pixel::ReadSupport& support) {
  return write<v1::GetReadSupportResponse>(support);
}

pixel::ReadSupport fromProto(const v1::GetReadSupportResponse& message) {
  return *read<pixel::ReadSupport>(message);
}

v1::Statistics toProto(const pixel::Statistics& statistics) {
  v1::Statistics message;
  for (const auto& bin : statistics.histogram)
    message.mutable_histogram()->Add(bin.begin(), bin.end());
  if (statistics.minmax) {
    message.mutable_min()->Add(statistics.minmax->min.begin(), statistics.minmax->min.end());
    message.mutable_max()->Add(statistics.minmax->max.begin(), statistics.minmax->max.end());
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
