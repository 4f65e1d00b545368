#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "../packing/converter.h"

namespace readback::pixel {

/// Convolves an image on demand, one stretch of a row at a time, so that its memory depends on the
/// filter alone. It keeps the rows that the next one needs too, and so serves one thread.
class Convolver {
 public:
  /// The image is `area` of `source`, which `toFloats` converts. The arguments must outlive this.
  Convolver(const Filter& filter, const Converter& toFloats, const ImageView& source, Rect area,
            const kernels::Target& target = kernels::chosenTarget());

  /// One or more pixels of the result's row `y`, from column `x` on. Valid until the next call.
  std::span<const Rgba> pixelsFrom(std::int64_t x, std::int64_t y);

 private:
  static constexpr std::int64_t kMaxStretch = 4096;

  struct Stretch {
    std::int64_t x = INT64_MIN;
    std::int64_t y = 0;
    std::vector<Rgba> pixels;
  };

  /// `count` pixels of the image from (x, y) on, with the border where they lie outside it.
  const Rgba* input(std::int64_t x, std::int64_t y, std::int64_t count);
  void convolve(std::int64_t x, std::int64_t y, std::int64_t count);

  const Filter& filter_;
  const Converter& toFloats_;
  const ImageView& source_;
  Rect area_;
  const kernels::Target& target_;
  std::vector<Stretch> inputs_;  ///< A ring, with a place for each row of the filter.
  std::vector<Rgba> columnSums_;
  Stretch result_;
};

}  // namespace readback::pixel
