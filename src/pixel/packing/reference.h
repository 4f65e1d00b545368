#pragma once

#include <cstddef>
#include <limits>
#include <span>

#include "conversion.h"

namespace readback::pixel {

/// Converts whole pixels one at a time, as the specification words it and in exact arithmetic; only
/// transfer operations work in 32-bit floats. This defines the engine's bytes: the kernels only get
/// there sooner.
void convertByReference(const Conversion& conversion, std::span<const std::byte> from,
                        std::span<std::byte> to);

/// Sets each of `sums` to the weighted sum of the pixels of `rows` from its own column on. A
/// component that is not `filtered` comes from the pixel under the centre of the weights.
void weighByReference(const Weights& weights, std::array<bool, 4> filtered, const Rgba* const* rows,
                      std::span<Rgba> sums);

/// A histogram and a minmax of all four components, as GL starts them.
struct Tally {
  static constexpr float kMax = std::numeric_limits<float>::max();

  decltype(Statistics::histogram) bins;
  Statistics::Range range = {{kMax, kMax, kMax, kMax}, {-kMax, -kMax, -kMax, -kMax}};
};

/// Counts each pixel `times` times.
void tallyByReference(std::span<const Rgba> pixels, std::uint64_t times, Tally& total);

}  // namespace readback::pixel
