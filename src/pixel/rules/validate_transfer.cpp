#include <bit>

#include "readback/pixel/validate.h"

namespace readback::pixel {
namespace {

Result<> checkCount(std::string_view field, std::string_view things, std::int64_t count,
                    std::int64_t limit, bool powerOfTwo) {
  if (count >= 1 && count <= limit &&
      (!powerOfTwo || std::has_single_bit(static_cast<std::uint64_t>(count)))) {
    return {};
  }
  return glError(ErrorCode::InvalidValue, field, fmt::format("{} has {} {}", field, count, things),
                 {fmt::format("{}1 to {}", powerOfTwo ? "a power of two from " : "", limit)});
}

Result<> checkMaps(const PixelMaps& maps) {
  for (const auto& [map, name] : tableOf(PixelMap{})) {
    if (maps[map].empty()) continue;
    // An index is masked to address its map.
    RB_TRY(checkCount(name, "entries", std::ssize(maps[map]), kMaxTableEntries,
                      map < PixelMap::R_TO_R));
  }
  return {};
}

Result<> checkTable(std::string_view field, const std::optional<ColorTable>& table) {
  if (!table) return {};
  RB_TRY(checkKnown(field, table->format));
  const std::int64_t components = std::ssize(infoOf(table->format).stored);
  const std::int64_t count = std::ssize(table->values);
  if (count % components != 0) {
    return glError(ErrorCode::InvalidValue, field,
                   fmt::format("{} has {} numbers, which are not whole {} entries", field, count,
                               nameOf(table->format)),
                   {fmt::format("a multiple of {}", components)});
  }
  return checkCount(field, "entries", count / components, kMaxTableEntries, true);
}

Result<> checkConvolution(const Convolution& convolution) {
  const std::string_view field = convolution.separable ? "SEPARABLE_2D" : "CONVOLUTION_2D";
  const auto [width, height] = convolution.size;
  RB_TRY(checkKnown(field, convolution.format));
  RB_TRY(checkKnown("CONVOLUTION_BORDER_MODE", convolution.borderMode));
  RB_TRY(checkCount(field, "columns", width, kMaxFilterSide, false));
  RB_TRY(checkCount(field, "rows", height, kMaxFilterSide, false));
  const std::size_t needed = (convolution.separable ? width + height : width * height) *
                             infoOf(convolution.format).stored.size();
  if (convolution.values.size() == needed) return {};
  return glError(ErrorCode::InvalidValue, field,
                 fmt::format("{} has {} numbers for a {}x{} {} filter", field,
                             convolution.values.size(), width, height, nameOf(convolution.format)),
                 {fmt::format("{} numbers", needed)});
}

Result<> checkStatisticsFormat(std::string_view field, TableFormat format) {
  const auto accepted = [](const TableFormatInfo& f) { return f.value != TableFormat::INTENSITY; };
  if (const auto* info = findInfo(format); info != nullptr && accepted(*info)) return {};
  return glError(ErrorCode::InvalidEnum, field,
                 fmt::format("{} cannot have the format {}", field, nameOf(format)),
                 namesWhere<TableFormat>(accepted));
}

}  // namespace

Result<> checkTransferState(const TransferState& state) {
  RB_TRY(checkMaps(state.maps));
  RB_TRY(checkTable("COLOR_TABLE", state.colorTable));
  if (state.convolution) RB_TRY(checkConvolution(*state.convolution));
  RB_TRY(checkTable("POST_CONVOLUTION_COLOR_TABLE", state.postConvolutionColorTable));
  RB_TRY(checkTable("POST_COLOR_MATRIX_COLOR_TABLE", state.postColorMatrixColorTable));
  if (state.histogram) {
    RB_TRY(checkStatisticsFormat("HISTOGRAM", state.histogram->format));
    RB_TRY(checkCount("HISTOGRAM", "bins", state.histogram->width, kMaxHistogramBins, true));
  }
  if (state.minmax) RB_TRY(checkStatisticsFormat("MINMAX", state.minmax->format));
  return {};
}

}  // namespace readback::pixel
