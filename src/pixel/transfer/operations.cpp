#include "operations.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <span>

#include "readback/pixel/tables.h"

namespace readback::pixel {
namespace {

/// To [0, 1], with NaN as 0.
float saturated(double value) { return value > 0 ? static_cast<float>(std::min(value, 1.0)) : 0; }

PixelMap mapAfter(PixelMap first, std::size_t steps) {
  return static_cast<PixelMap>(static_cast<std::size_t>(first) + steps);
}

std::span<const double> entriesOf(const TransferState& state, PixelMap map) {
  static constexpr double kInitial[] = {0};
  if (state.maps[map].empty()) return kInitial;
  return state.maps[map];
}

/// An index has 32 bits, none of them right of the binary point.
std::int64_t shiftedAndOffset(std::uint32_t index, const TransferState& state) {
  const int shift = std::clamp(state.indexShift, -32, 32);
  const std::uint64_t wide = index;
  const auto shifted = static_cast<std::uint32_t>(shift < 0 ? wide >> -shift : wide << shift);
  return std::int64_t{shifted} + state.indexOffset;
}

/// The map's size is a power of two.
double entryFor(std::int64_t index, std::span<const double> map) {
  return map[static_cast<std::uint64_t>(index) & (map.size() - 1)];
}

/// What acts on `channel`, of each entry of a table or filter; nothing if its format has none.
std::vector<float> componentsFor(std::size_t channel, TableFormat format,
                                 std::span<const float> values, const ScaleBias& scaleBias) {
  const TableFormatInfo& info = infoOf(format);
  const char letter = info.actsAs[channel];
  if (letter == '-') return {};
  const std::size_t parameter = std::string_view("RGBA").find(letter);
  std::vector<float> components;
  for (std::size_t at = info.stored.find(letter); at < values.size(); at += info.stored.size()) {
    components.push_back(values[at] * scaleBias.scale[parameter] + scaleBias.bias[parameter]);
  }
  return components;
}

void add(Operations& operations, const ScaleBias& scaleBias) {
  if (scaleBias != ScaleBias{}) operations.emplace_back(scaleBias);
}

void add(Operations& operations, const std::optional<ColorTable>& table) {
  if (!table) return;
  Lookup lookup;
  for (std::size_t c = 0; c < 4; ++c) {
    lookup.tables[c] = componentsFor(c, table->format, table->values, table->scaleBias);
    for (float& entry : lookup.tables[c]) entry = saturated(entry);
  }
  operations.emplace_back(std::move(lookup));
}

}  // namespace

bool actsPerChannel(const Operation& operation) {
  return std::holds_alternative<ScaleBias>(operation) || std::holds_alternative<Lookup>(operation);
}

void addColorArithmetic(Operations& operations, const TransferState& state) {
  add(operations, state.color);
  if (!state.mapColor) return;
  Lookup lookup;
  for (std::size_t c = 0; c < 4; ++c) {
    for (const double entry : entriesOf(state, mapAfter(PixelMap::R_TO_R, c))) {
      lookup.tables[c].push_back(saturated(entry));
    }
  }
  operations.emplace_back(std::move(lookup));
}

bool lowByteSelectsColor(const TransferState& state) {
  for (std::size_t c = 0; c < 4; ++c) {
    if (state.maps[mapAfter(PixelMap::I_TO_R, c)].size() > 256) return false;
  }
  return state.indexShift >= 0;
}

void addIndexColors(Operations& operations, const TransferState& state, int bits) {
  Lookup lookup;
  for (std::size_t c = 0; c < 4; ++c) {
    const std::span<const double> map = entriesOf(state, mapAfter(PixelMap::I_TO_R, c));
    lookup.tables[c].resize(std::size_t{1} << bits);
    for (std::uint32_t index = 0; index < lookup.tables[c].size(); ++index) {
      lookup.tables[c][index] = saturated(entryFor(shiftedAndOffset(index, state), map));
    }
  }
  operations.emplace_back(std::move(lookup));
}

void addImagingBeforeConvolution(Operations& operations, const TransferState& state) {
  add(operations, state.colorTable);
}

void addImagingAfterConvolution(Operations& operations, const TransferState& state) {
  if (state.convolution) add(operations, state.postConvolution);
  add(operations, state.postConvolutionColorTable);
  if (state.colorMatrix) operations.emplace_back(std::bit_cast<ColorMatrix>(*state.colorMatrix));
  add(operations, state.postColorMatrix);
  add(operations, state.postColorMatrixColorTable);
}

void addDepthArithmetic(Operations& operations, const TransferState& state) {
  ScaleBias depth;
  depth.scale.fill(state.depthScale);
  depth.bias.fill(state.depthBias);
  add(operations, depth);
}

std::vector<double> transferredIndices(const TransferState& state, PixelMap map, int bits) {
  const bool mapped = map == PixelMap::S_TO_S ? state.mapStencil : state.mapColor;
  if (!mapped && state.indexShift == 0 && state.indexOffset == 0) return {};
  const std::span<const double> entries = entriesOf(state, map);
  std::vector<double> indices(std::size_t{1} << bits);
  for (std::uint32_t index = 0; index < indices.size(); ++index) {
    const std::int64_t moved = shiftedAndOffset(index, state);
    const double result =
        mapped ? std::round(entryFor(moved, entries)) : static_cast<double>(moved);
    indices[index] = std::isfinite(result) && result != 0 ? result : 0;
  }
  return indices;
}

Size reduced(Size image, Size filter) {
  return {std::max(image.width - (filter.width - 1), 0),
          std::max(image.height - (filter.height - 1), 0)};
}

Filter filterOf(const Convolution& convolution) {
  const auto [width, height] = convolution.size;
  Filter filter{.size = convolution.size,
                .borderMode = convolution.borderMode,
                .borderColor = convolution.borderColor};
  std::vector<Rgba> weights(convolution.separable ? width + height : width * height);
  for (std::size_t c = 0; c < 4; ++c) {
    const std::vector<float> components =
        componentsFor(c, convolution.format, convolution.values, convolution.scaleBias);
    filter.filtered[c] = !components.empty();
    for (std::size_t i = 0; i < components.size(); ++i) weights[i][c] = components[i];
  }
  if (convolution.separable) {
    const auto column = weights.begin() + width;
    filter.passes = {{{1, height}, {column, weights.end()}},
                     {{width, 1}, {weights.begin(), column}}};
  } else {
    filter.passes = {{convolution.size, std::move(weights)}};
  }
  return filter;
}

}  // namespace readback::pixel
