#pragma once

#include <cstdint>

#include "sampler.h"

// Perceptual measures of a difference in one pixel, whose values are finite.

namespace readback::image {

/// The distance in CIELAB (ΔE*ab). Where there is transparency, the larger of those in front of
/// black and in front of white.
double colorDistance(const Sampler& a, const Sampler& b, std::int32_t x, std::int32_t y);

/// Whether the images have the same edge here, and only smooth it differently.
bool isAntialiasing(const Sampler& a, const Sampler& b, std::int32_t x, std::int32_t y);

}  // namespace readback::image
