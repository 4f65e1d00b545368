#pragma once

#include <cmath>
#include <cstdint>
#include <limits>

namespace readback::image {

/// Metres as 16-bit steps, as depth sensors store them.
struct DepthScale {
  double stepsPerMetre = 1000;
  /// What is nearer than the sensor's range becomes 0.
  double nearest = 0;
  double farthest = std::numeric_limits<float>::max();
  /// For what is beyond that range or too far to fit, and where nothing is hit.
  std::uint16_t beyond = 0;

  std::uint16_t operator()(float metres) const {
    if (metres < static_cast<float>(nearest)) return 0;
    const double steps = metres * stepsPerMetre + 0.5;
    return metres <= static_cast<float>(farthest) && steps < kSteps
               ? static_cast<std::uint16_t>(steps)
               : beyond;
  }

  /// Whether a depth within the range has no step.
  bool loses(float metres) const {
    const double steps = metres * stepsPerMetre + 0.5;
    return metres >= nearest && metres <= farthest && (steps < 1 || steps >= kSteps);
  }

  static constexpr double kSteps = 65536;
};

}  // namespace readback::image
