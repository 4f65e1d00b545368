#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "readback/pixel/image.h"

// The state of glPixelTransfer, glPixelMap and the imaging subset, with GL's defaults. An operation
// that GL enables and disables is enabled by being present.

namespace readback::pixel {

/// The most entries of a pixel map or a colour table.
inline constexpr std::int32_t kMaxTableEntries = 65536;
inline constexpr std::int32_t kMaxFilterSide = 64;
inline constexpr std::int32_t kMaxHistogramBins = 16384;

using Rgba = std::array<float, 4>;

struct ScaleBias {
  Rgba scale = {1, 1, 1, 1};
  Rgba bias = {0, 0, 0, 0};

  bool operator==(const ScaleBias&) const = default;
};

/// glPixelMap's maps.
enum class PixelMap : std::uint32_t {
  I_TO_I = 0x0C70,
  S_TO_S,
  I_TO_R,
  I_TO_G,
  I_TO_B,
  I_TO_A,
  R_TO_R,
  G_TO_G,
  B_TO_B,
  A_TO_A,
};

struct PixelMaps {
  static constexpr std::size_t kCount = 10;

  /// An empty map is GL's initial one, a single 0. Doubles hold every 32-bit index.
  std::array<std::vector<double>, kCount> values;

  static constexpr std::size_t indexOf(PixelMap map) {
    return static_cast<std::size_t>(map) - static_cast<std::size_t>(PixelMap::I_TO_I);
  }
  std::vector<double>& operator[](PixelMap map) { return values.at(indexOf(map)); }
  const std::vector<double>& operator[](PixelMap map) const { return values.at(indexOf(map)); }
};

/// The base internal format of a table or filter: which components it has, and so acts on.
enum class TableFormat : std::uint32_t {
  ALPHA = 0x1906,
  RGB = 0x1907,
  RGBA = 0x1908,
  LUMINANCE = 0x1909,
  LUMINANCE_ALPHA = 0x190A,
  INTENSITY = 0x8049,
};

struct ColorTable {
  TableFormat format = TableFormat::RGBA;
  /// Entry after entry, each with the format's components. The entries number a power of two.
  std::vector<float> values;
  /// COLOR_TABLE_SCALE and COLOR_TABLE_BIAS, which act on the entries.
  ScaleBias scaleBias;
};

enum class BorderMode : std::uint32_t {
  REDUCE = 0x8016,
  CONSTANT_BORDER = 0x8151,
  REPLICATE_BORDER = 0x8153,
};

/// CONVOLUTION_2D or SEPARABLE_2D.
struct Convolution {
  TableFormat format = TableFormat::RGBA;
  Size size;
  bool separable = false;
  /// Each weight has the format's components. A 2D filter has width × height of them, bottom row
  /// first. A separable one has the row's width, then the column's height.
  std::vector<float> values;
  /// CONVOLUTION_FILTER_SCALE and CONVOLUTION_FILTER_BIAS, which act on the weights.
  ScaleBias scaleBias;
  BorderMode borderMode = BorderMode::REDUCE;
  Rgba borderColor = {0, 0, 0, 0};
};

struct Histogram {
  /// The number of bins: a power of two.
  std::int32_t width = 256;
  TableFormat format = TableFormat::RGBA;
  /// The pixels go no further, so the read has no bytes.
  bool sink = false;
};

struct Minmax {
  TableFormat format = TableFormat::RGBA;
  bool sink = false;
};

/// In the order in which they act on a colour.
struct TransferState {
  ScaleBias color;  ///< RED_SCALE, RED_BIAS and so on.
  float depthScale = 1;
  float depthBias = 0;
  std::int32_t indexShift = 0;
  std::int32_t indexOffset = 0;
  bool mapColor = false;
  bool mapStencil = false;
  PixelMaps maps;

  std::optional<ColorTable> colorTable;
  std::optional<Convolution> convolution;
  ScaleBias postConvolution;
  std::optional<ColorTable> postConvolutionColorTable;
  /// Column after column, as glLoadMatrix takes it. By default, the identity.
  std::optional<std::array<float, 16>> colorMatrix;
  ScaleBias postColorMatrix;
  std::optional<ColorTable> postColorMatrixColorTable;
  std::optional<Histogram> histogram;
  std::optional<Minmax> minmax;
};

/// What glGetHistogram and glGetMinmax would return as RGBA after one read. Luminance is in red,
/// and components that the format lacks are 0.
struct Statistics {
  struct Range {
    Rgba min = {};
    Rgba max = {};
  };

  /// For each bin, the counts of red, green, blue and alpha. Empty without a histogram.
  std::vector<std::array<std::uint64_t, 4>> histogram;
  std::optional<Range> minmax;
};

}  // namespace readback::pixel
