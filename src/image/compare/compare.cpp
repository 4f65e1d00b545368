#include "readback/image/compare.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

#include "../huge_pages.h"
#include "../vectors.h"
#include "perception.h"
#include "readback/base/bytes.h"
#include "sampler.h"

namespace readback::image {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

std::uint64_t areaOf(pixel::Size size) { return std::uint64_t{1} * size.width * size.height; }

/// So many 8-bit pixels are compared at once.
constexpr std::int32_t kRunPixels = 32;

/// The gravest mark so far, and the most steps that a pixel with it differs by.
using Worst = std::pair<Mark, double>;

/// Applies the rules to pixels.
class PixelComparer {
 public:
  PixelComparer(const Sampler& actual, const Sampler& golden, const CompareRules& rules)
      : actual_(actual),
        golden_(golden),
        rules_(rules),
        fixedPoint_(!actual.isFloat() && !golden.isFloat()) {
    for (std::size_t i = 0; i < sizeof byteTolerance_; ++i)
      byteTolerance_[i] = static_cast<std::uint8_t>(std::clamp(rules.tolerance[i % 4], 0.0, 255.0));
  }

  bool sharesRow(std::int32_t y) const { return actual_.sharesRow(golden_, y); }

  /// Unless the pixel is equal, `largest` becomes the channel that differs most: of those beyond
  /// the tolerance, if there are any.
  Mark mark(std::int32_t x, std::int32_t y, Deviation& largest) const {
    const Texel a = actual_.at(x, y);
    const Texel b = golden_.at(x, y);
    if (a == b) return Mark::Equal;

    std::pair<bool, double> worst;
    int channel = 0;
    for (int c = 0; c < 4; ++c) {
      const double steps = stepsBetween(a[c], b[c]);
      if (const std::pair each(steps > rules_.tolerance[c], steps); each > worst) {
        worst = each;
        channel = c;
      }
    }
    const auto [beyond, steps] = worst;
    if (steps == 0) return Mark::Equal;
    largest = {x, y, channel, steps, a[channel], b[channel]};
    return !beyond || (steps != kInfinity && looksAlike(x, y)) ? Mark::Forgiven : Mark::Different;
  }

  /// What `mark` does for a run of 8-bit pixels, with vectors. It declines a run that holds
  /// a pixel worse than `worst`, or that needs a closer look.
  bool markRun(std::int32_t x, std::int32_t y, Worst worst, Mark* marks) const {
    constexpr std::size_t kBytes = std::size_t{4} * kRunPixels;
    if (actual_.size() != golden_.size()) return false;
    const auto a = actual_.bytesFrom(x, y);
    const auto b = golden_.bytesFrom(x, y);
    if (std::min(a.size(), b.size()) < kBytes) return false;
    if (std::memcmp(a.data(), b.data(), kBytes) == 0) return true;

    constexpr std::uint8_t kWithin = 1, kBeyond = 2;
    std::array<Octets, kBytes / sizeof(Octets)> kinds;
    Octets most{};
    Octets mostBeyond{};
    for (std::size_t i = 0; i < kinds.size(); ++i) {
      const Octets first = loadOctets(&a[i * sizeof(Octets)]);
      const Octets second = loadOctets(&b[i * sizeof(Octets)]);
      const Octets steps = (larger(first, second) - first) | (larger(first, second) - second);
      const auto beyond = std::bit_cast<Octets>(steps > byteTolerance_);
      kinds[i] = (beyond & kBeyond) | (std::bit_cast<Octets>(steps != 0) & kWithin);
      most = larger(most, steps);
      mostBeyond = larger(mostBeyond, beyond & steps);
    }
    const auto exceeds = [](Octets steps, double limit) {
      const auto over = steps > static_cast<std::uint8_t>(limit);
      return std::bit_cast<std::array<std::uint64_t, 2>>(over) != std::array<std::uint64_t, 2>{};
    };
    const bool differed = worst.first == Mark::Different;
    if (exceeds(mostBeyond, differed && !rules_.perceptual ? worst.second : 0) ||
        (!differed && exceeds(most, worst.second))) {
      return false;
    }

    const auto pixels = std::bit_cast<std::array<std::uint32_t, kRunPixels>>(kinds);
    for (std::size_t i = 0; i < pixels.size(); ++i) {
      const Mark within = pixels[i] != 0 ? Mark::Forgiven : Mark::Equal;
      const Mark mark = (pixels[i] & kBeyond * 0x01010101U) != 0 ? Mark::Different : within;
      marks[i] = marks[i] == Mark::Ignored ? Mark::Ignored : mark;
    }
    return true;
  }

 private:
  double stepsBetween(float a, float b) const {
    const double distance = std::abs(double{a} - b);
    if (fixedPoint_) {
      // Back to whole 16-bit steps, so that a difference of 2 is not 2.00001.
      constexpr double kFineSteps = 257;
      return std::floor(distance * kStepsInOne * kFineSteps + 0.5) / kFineSteps;
    }
    if (a == b || (std::isnan(a) && std::isnan(b))) return 0;
    return std::isnan(distance) ? kInfinity : distance * kStepsInOne;
  }

  bool looksAlike(std::int32_t x, std::int32_t y) const {
    return rules_.perceptual && (colorDistance(actual_, golden_, x, y) <= *rules_.perceptual ||
                                 isAntialiasing(actual_, golden_, x, y));
  }

  Sampler actual_;
  Sampler golden_;
  const CompareRules& rules_;
  bool fixedPoint_;
  Octets byteTolerance_{};
};

std::span<Mark> rowOf(Comparison& result, std::int32_t y) {
  return std::span(result.marks).subspan(areaOf({result.size.width, y}), result.size.width);
}

void markIgnored(const std::vector<pixel::Rect>& ignored, Comparison& result) {
  result.compared = result.marks.size();
  for (const pixel::Rect rect : ignored) {
    const pixel::Rect inside = pixel::intersection(rect, pixel::Rect::of(result.size));
    for (std::int32_t y = inside.y; y < inside.y + inside.height; ++y) {
      for (Mark& mark : rowOf(result, y).subspan(inside.x, inside.width)) {
        if (std::exchange(mark, Mark::Ignored) != Mark::Ignored) --result.compared;
      }
    }
  }
}

/// Adds a row's marks to the counts and the bounds.
void tally(std::int32_t y, Comparison& result) {
  const std::span<const Mark> row = rowOf(result, y);
  std::uint32_t differing = 0;
  std::uint32_t forgiven = 0;
  for (const Mark mark : row) {
    differing += mark == Mark::Different ? 1 : 0;
    forgiven += mark == Mark::Forgiven ? 1 : 0;
  }
  result.differing += differing;
  result.forgiven += forgiven;
  if (differing == 0) return;
  const std::string_view marks = asText(std::as_bytes(row));
  const auto left = static_cast<std::int32_t>(marks.find(char(Mark::Different)));
  const auto last = static_cast<std::int32_t>(marks.rfind(char(Mark::Different)));
  result.bounds = pixel::bounds(result.bounds, {left, y, last + 1 - left, 1});
}

/// Only within `shared` do both images have pixels.
void markDifferences(const PixelComparer& judge, pixel::Size shared, Comparison& result) {
  Worst worst;
  for (std::int32_t y = 0; y < result.size.height; ++y) {
    if (judge.sharesRow(y)) continue;
    const std::span<Mark> row = rowOf(result, y);
    for (std::int32_t start = 0; start < result.size.width; start += kRunPixels) {
      if (judge.markRun(start, y, worst, &row[start])) continue;
      for (std::int32_t x = start; x < std::min(start + kRunPixels, result.size.width); ++x) {
        if (row[x] == Mark::Ignored) continue;
        Deviation deviation;
        row[x] =
            x < shared.width && y < shared.height ? judge.mark(x, y, deviation) : Mark::Different;
        if (const Worst each(row[x], deviation.steps); deviation.steps > 0 && each > worst) {
          worst = each;
          result.largest = deviation;
        }
      }
    }
    tally(y, result);
  }
}

/// Starts at the row of the largest difference, where a wrong guess shows soonest.
bool differsAtMost(std::uint64_t limit, const PixelComparer& judge, Comparison& result) {
  std::uint64_t count = 0;
  Deviation unused;
  for (std::int32_t i = 0; i < result.size.height && count <= limit; ++i) {
    const std::int32_t y = (result.largest.value_or(Deviation()).y + i) % result.size.height;
    if (judge.sharesRow(y)) continue;
    const std::span<Mark> row = rowOf(result, y);
    for (std::int32_t x = 0; x < result.size.width; ++x) {
      if (row[x] != Mark::Ignored && judge.mark(x, y, unused) == Mark::Different) ++count;
    }
  }
  return count <= limit;
}

/// The mix-ups to try, simplest first. The members are upsideDown, mirrored and redBlueSwapped.
constexpr std::array<Mixup, 7> kMixups{{{true, false, false},
                                        {false, false, true},
                                        {false, true, false},
                                        {true, false, true},
                                        {true, true, false},
                                        {false, true, true},
                                        {true, true, true}}};

}  // namespace

double Comparison::share() const {
  return compared == 0 ? 0 : static_cast<double>(differing) / static_cast<double>(compared);
}

Comparison compareImages(const pixel::Image& actual, const pixel::Image& golden,
                         const CompareRules& rules) {
  Comparison result{.sameSize = actual.size == golden.size,
                    .size = std::max(golden.size, actual.size, [](pixel::Size a, pixel::Size b) {
                      return areaOf(a) < areaOf(b);
                    })};
  result.marks = inHugePages<Mark>(areaOf(result.size));
  markIgnored(rules.ignored, result);
  const pixel::Rect shared =
      pixel::intersection(pixel::Rect::of(actual.size), pixel::Rect::of(golden.size));
  markDifferences(PixelComparer(Sampler(actual), Sampler(golden), rules), shared.size(), result);
  if (!result.sameSize || result.compared == 0) return result;

  // 29% of 100 pixels is 29, though the product is a hair less.
  constexpr double kRoundingSlack = 1 + 1e-12;
  const auto allowed = static_cast<std::uint64_t>(
      rules.maxShare * static_cast<double>(result.compared) * kRoundingSlack);
  result.passed = result.differing <= allowed;
  if (result.passed) return result;

  // A mixup must explain nearly all of the difference, not just tip it under the allowed share.
  const std::uint64_t limit = std::min(allowed, result.differing / 10);
  const auto* found = std::ranges::find_if(kMixups, [&](Mixup mixup) {
    return differsAtMost(limit, PixelComparer(Sampler(actual, mixup), Sampler(golden), rules),
                         result);
  });
  if (found != kMixups.end()) result.mixup = *found;
  return result;
}

}  // namespace readback::image
