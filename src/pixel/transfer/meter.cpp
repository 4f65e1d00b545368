#include "meter.h"

#include <algorithm>
#include <array>
#include <cstring>

namespace readback::pixel {
namespace {

/// Whether a histogram or minmax of this format keeps the component.
bool keeps(TableFormat format, std::size_t channel) {
  return infoOf(format).actsAs[channel] == "RGBA"[channel];
}

}  // namespace

Meter::Meter(const std::optional<Histogram>& histogram, const std::optional<Minmax>& minmax,
             const kernels::Target& target)
    : histogram_(histogram), minmax_(minmax), target_(target) {
  if (histogram) tally_.bins.resize(histogram->width);
}

void Meter::add(const Converter& toFloats, std::span<const std::byte> pixels) {
  constexpr std::size_t kBatch = 1024;
  const std::size_t pixelBytes = toFloats.conversion().from.bytes;
  std::array<Rgba, kBatch> batch;
  while (!pixels.empty()) {
    const std::size_t count = std::min(kBatch, pixels.size() / pixelBytes);
    // Flat areas are common, so a run of equal pixels is counted once and multiplied.
    const bool uniform =
        std::memcmp(pixels.data(), pixels.data() + pixelBytes, (count - 1) * pixelBytes) == 0;
    const std::span<Rgba> colors = std::span(batch).first(uniform ? 1 : count);
    toFloats.run(pixels.first(colors.size() * pixelBytes), std::as_writable_bytes(colors));
    target_.tally(colors, uniform ? count : 1, tally_);
    pixels = pixels.subspan(count * pixelBytes);
  }
}

Statistics Meter::statistics() const {
  Statistics statistics{.histogram = tally_.bins};
  if (minmax_) {
    // A histogram's sink keeps the pixels from the minmax, which comes after it.
    statistics.minmax = histogram_ && histogram_->sink ? Tally().range : tally_.range;
  }
  for (std::size_t c = 0; c < 4; ++c) {
    if (histogram_ && !keeps(histogram_->format, c)) {
      for (auto& bin : statistics.histogram) bin[c] = 0;
    }
    if (!minmax_) continue;
    for (float* end : {&statistics.minmax->min[c], &statistics.minmax->max[c]}) {
      // Which of 0 and −0 was kept would depend on the order of the comparisons.
      if (*end == 0 || !keeps(minmax_->format, c)) *end = 0;
    }
  }
  return statistics;
}

}  // namespace readback::pixel
