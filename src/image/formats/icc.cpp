// Just enough of an ICC profile to tell whether ignoring it changes the picture.

#include <algorithm>
#include <cmath>

#include "readback/base/bytes.h"
#include "support.h"

namespace readback::image {
namespace {

double fixedAt(std::string_view bytes, std::size_t offset) {
  return static_cast<std::int32_t>(numberAt(bytes, offset)) / 65536.0;
}

/// From the tag's start on. Empty if the profile lacks it.
std::string_view tagNamed(std::string_view profile, std::string_view name) {
  constexpr std::size_t kTable = 128;
  constexpr std::size_t kEntryBytes = 12;
  const std::size_t end =
      std::min(kTable + 4 + kEntryBytes * numberAt(profile, kTable), profile.size());
  for (std::size_t entry = kTable + 4; entry < end; entry += kEntryBytes) {
    if (profile.substr(entry, name.size()) != name) continue;
    return profile.substr(std::min<std::size_t>(numberAt(profile, entry + 4), profile.size()));
  }
  return {};
}

/// By the X of red and green, adapted to D50, in which all common spaces differ.
bool hasSrgbPrimaries(std::string_view profile) {
  constexpr double kTolerance = 0.015;
  const std::string_view red = tagNamed(profile, "rXYZ");
  return red.empty() || (std::abs(fixedAt(red, 8) - 0.436) < kTolerance &&
                         std::abs(fixedAt(tagNamed(profile, "gXYZ"), 8) - 0.385) < kTolerance);
}

/// A curve that is a table passes.
bool hasSrgbGamma(std::string_view profile) {
  const std::string_view curve = tagNamed(profile, "rTRC");
  const std::uint32_t entries = numberAt(curve, 8);
  double gamma = 2.2;
  if (curve.starts_with("para")) gamma = fixedAt(curve, 12);
  if (curve.starts_with("curv") && entries < 2)
    gamma = entries == 0 ? 1 : numberAt(curve, 12, 2) / 256.0;
  return gamma > 2 && gamma < 2.5;
}

}  // namespace

void checkProfile(std::span<const std::byte> profile, const DecodeOptions& options) {
  const std::string_view bytes = asText(profile);
  if (hasSrgbPrimaries(bytes) && hasSrgbGamma(bytes)) return;
  options.warn(
      "its colour profile is not sRGB and is ignored, so colours shift; convert it to sRGB");
}

}  // namespace readback::image
