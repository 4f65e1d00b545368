#pragma once

#include <array>
#include <cstdint>
#include <variant>
#include <vector>

#include "readback/pixel/transfer.h"

// Transfer state as the operations that it stands for, with GL's table formats, scales and biases
// worked in. What would change nothing is left out. The state must be valid.

namespace readback::pixel {

/// Replaces each component, clamped to [0, 1], by the nearest entry of its table.
struct Lookup {
  /// An empty table leaves its component alone.
  std::array<std::vector<float>, 4> tables;
};

struct ColorMatrix {
  std::array<Rgba, 4> columns;
};

/// Red becomes the sum of red, green and blue.
struct Luminance {};

/// Acts on the four 32-bit floats of one pixel.
using Operation = std::variant<ScaleBias, Lookup, ColorMatrix, Luminance>;
using Operations = std::vector<Operation>;

/// Whether each component's result depends on that component alone.
bool actsPerChannel(const Operation& operation);

/// Scale and bias, then the maps of MAP_COLOR.
void addColorArithmetic(Operations& operations, const TransferState& state);
/// Whether an index's other bits are all masked away, so that 256 colours are all there are.
bool lowByteSelectsColor(const TransferState& state);
/// The colours of all indices of `bits` bits, each taken as a normalised value.
void addIndexColors(Operations& operations, const TransferState& state, int bits);
void addImagingBeforeConvolution(Operations& operations, const TransferState& state);
void addImagingAfterConvolution(Operations& operations, const TransferState& state);
void addDepthArithmetic(Operations& operations, const TransferState& state);

/// What each index of `bits` bits turns into, where `map` is I_TO_I or S_TO_S. Empty if they all
/// stay as they are.
std::vector<double> transferredIndices(const TransferState& state, PixelMap map, int bits);

/// A grid of weights, bottom row first.
struct Weights {
  Size size;
  std::vector<Rgba> values;
};

/// The places in an image where all of a filter fits.
Size reduced(Size image, Size filter);

struct Filter {
  Size size;
  /// The whole filter, or a separable one's column and then its row.
  std::vector<Weights> passes;
  /// The other components are those of the pixel under the filter's centre.
  std::array<bool, 4> filtered = {};
  BorderMode borderMode = BorderMode::REDUCE;
  Rgba borderColor = {};

  /// What remains of an image.
  Size resultOf(Size image) const {
    return borderMode == BorderMode::REDUCE ? reduced(image, size) : image;
  }
};

Filter filterOf(const Convolution& convolution);

}  // namespace readback::pixel
