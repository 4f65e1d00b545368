#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "readback/pixel/image.h"

// Compares an image with its golden one, by their values and not by how those are stored. Images
// are RGBA8, RGBA16, RGBA16F or RGBA32F, as decodeImage gives them.

namespace readback::image {

/// Differences are counted in 8-bit steps whatever the format, so one tolerance suits all images.
inline constexpr double kStepsInOne = 255;

/// The distance in CIELAB that is just noticeable.
inline constexpr double kNoticeableDistance = 2.3;

/// By default, every value must be equal. NaN equals NaN, and 0 equals −0.
struct CompareRules {
  /// By how many steps red, green, blue and alpha may differ.
  std::array<double, 4> tolerance{};
  /// Forgives colours within this distance in CIELAB, and antialiasing.
  std::optional<double> perceptual;
  /// The share of the compared pixels that may differ.
  double maxShare = 0;
  std::vector<pixel::Rect> ignored;
};

/// The result for one pixel, from the least serious to the most.
enum class Mark : std::uint8_t { Equal, Ignored, Forgiven, Different };

/// One channel of one pixel.
struct Deviation {
  std::int32_t x = 0;
  std::int32_t y = 0;
  int channel = 0;
  /// Infinite if only one value is NaN, or either is infinite.
  double steps = 0;
  float actual = 0;
  float golden = 0;
};

/// Common mistakes in how one program's pixels are laid out.
struct Mixup {
  bool upsideDown = false;
  bool mirrored = false;
  bool redBlueSwapped = false;

  bool operator==(const Mixup&) const = default;
};

struct Comparison {
  bool passed = false;
  /// Images of different sizes never pass. Their lower left corners are laid together.
  bool sameSize = false;
  /// That of the image with more pixels.
  pixel::Size size;
  /// Bottom row first.
  std::vector<Mark> marks;

  /// The pixels that are not ignored. Without any, nothing passes.
  std::uint64_t compared = 0;
  std::uint64_t differing = 0;
  std::uint64_t forgiven = 0;
  /// Around the differing pixels.
  pixel::Rect bounds;
  /// Among the differing pixels if there are any, else among the forgiven.
  std::optional<Deviation> largest;
  /// Set if this is all that keeps the image from passing.
  std::optional<Mixup> mixup;

  double share() const;
};

Comparison compareImages(const pixel::Image& actual, const pixel::Image& golden,
                         const CompareRules& rules = {});

}  // namespace readback::image
