#include "perception.h"

#include <algorithm>
#include <cmath>

namespace readback::image {
namespace {

using Lab = std::array<float, 3>;

/// From linear sRGB, with its own white (D65) as the reference.
Lab labOf(const std::array<float, 3>& light) {
  const auto response = [&](float red, float green, float blue) {
    const float t = red * light[0] + green * light[1] + blue * light[2];
    return t > 216.F / 24389 ? std::cbrt(t) : t * (841.F / 108) + 4.F / 29;
  };
  const float x = response(0.433953F, 0.376219F, 0.189828F);
  const float y = response(0.212673F, 0.715152F, 0.072175F);
  const float z = response(0.017758F, 0.109477F, 0.872765F);
  return {116 * y - 16, 500 * (x - y), 200 * (y - z)};
}

/// A pixel and the eight around it, premultiplied, since that is how samples are blended.
struct Neighborhood {
  Texel center;
  Texel low;
  Texel high;
  Texel sum{};

  Neighborhood(const Sampler& image, std::int32_t x, std::int32_t y) {
    const auto at = [&](std::int32_t dx, std::int32_t dy) {
      Texel texel = image.at(std::clamp(x + dx, 0, image.size().width - 1),
                             std::clamp(y + dy, 0, image.size().height - 1));
      for (int c = 0; c < 3 && !image.isFloat(); ++c) texel[c] *= texel[3];
      return texel;
    };
    center = low = high = at(0, 0);
    for (int i = 0; i < 9; ++i) {
      const Texel texel = at(i % 3 - 1, i / 3 - 1);
      for (int c = 0; c < 4; ++c) {
        low[c] = std::min(low[c], texel[c]);
        high[c] = std::max(high[c], texel[c]);
        sum[c] += texel[c];
      }
    }
  }
};

/// Whether the middle of `smooth` is a blend of what lies around it in `sharp`. The limits are
/// multiples of the contrast there.
bool isBlend(const Neighborhood& smooth, const Neighborhood& sharp) {
  // A pixel that changes sides, or a line that comes or goes, changes by 1. Three samples of four,
  // blended in linear light, change it by 0.88.
  constexpr float kMaxChange = 0.9F;
  // An edge that moves by a pixel changes the sum by 3. Smoothing moves it by half as much, which
  // is 2.2 in sRGB.
  constexpr float kMaxEdgeDrift = 2.3F;
  // Smoothing dims a thin line or a tip, but only by spreading it, which keeps the sum.
  constexpr float kMaxThinDrift = 1;
  // The two sides of an edge are shaded, so a blend may lie a little outside their pixels' range.
  constexpr float kShading = 0.1F;

  float contrast = 0;
  float change = 0;
  float drift = 0;
  float stray = 0;
  float dimming = 0;
  for (int c = 0; c < 4; ++c) {
    if (!std::isfinite(smooth.sum[c] - sharp.sum[c])) return false;
    contrast = std::max(contrast, sharp.high[c] - sharp.low[c]);
    change = std::max(change, std::abs(smooth.center[c] - sharp.center[c]));
    drift = std::max(drift, std::abs(smooth.sum[c] - sharp.sum[c]));
    stray = std::max({stray, smooth.center[c] - sharp.high[c], sharp.low[c] - smooth.center[c]});
    dimming =
        std::max({dimming, sharp.center[c] - smooth.high[c], smooth.low[c] - sharp.center[c]});
  }
  const bool thin = dimming > kShading * contrast;
  return stray <= kShading * contrast && change < kMaxChange * contrast &&
         drift <= (thin ? kMaxThinDrift : kMaxEdgeDrift) * contrast;
}

}  // namespace

double colorDistance(const Sampler& a, const Sampler& b, std::int32_t x, std::int32_t y) {
  const Texel first = a.at(x, y);
  const Texel second = b.at(x, y);
  const auto over = [&](float grey) {
    const Lab p = labOf(a.lightOver(first, grey));
    const Lab q = labOf(b.lightOver(second, grey));
    return std::hypot(p[0] - q[0], p[1] - q[1], p[2] - q[2]);
  };
  return first[3] == 1 && second[3] == 1 ? over(0) : std::max(over(0), over(1));
}

bool isAntialiasing(const Sampler& a, const Sampler& b, std::int32_t x, std::int32_t y) {
  const Neighborhood first(a, x, y);
  const Neighborhood second(b, x, y);
  return isBlend(first, second) || isBlend(second, first);
}

}  // namespace readback::image
