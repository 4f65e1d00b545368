#include "readback/image/compare.h"

#include <cmath>
#include <functional>
#include <limits>
#include <random>

#include "oracles.h"
#include "readback/image/compare/pictures.h"
#include "tests/support/catch.h"

namespace readback::image {
namespace {

using namespace oracles;
using pixel::Image;
using pixel::Rect;
using enum pixel::InternalFormat;
using Color = std::array<std::uint8_t, 4>;

constexpr float kNan = std::numeric_limits<float>::quiet_NaN();
constexpr float kInf = std::numeric_limits<float>::infinity();
const CompareRules kPerceptual{.perceptual = kNoticeableDistance};

template <class T>
Image rowOf(pixel::InternalFormat format, const std::vector<T>& samples) {
  return {format, {static_cast<std::int32_t>(samples.size() / 4), 1}, bytesOf(samples)};
}

Image dot(Color color) { return {RGBA8, {1, 1}, bytesOf(std::vector{color})}; }
Image floatDot(float red) { return rowOf<float>(RGBA32F, {red, 0, 0, 1}); }

Color rgb(int red, int green, int blue) {
  return {static_cast<std::uint8_t>(red), static_cast<std::uint8_t>(green),
          static_cast<std::uint8_t>(blue), 255};
}

Color grey(int level) { return rgb(level, level, level); }

Image paint(pixel::Size size, const std::function<Color(int, int)>& colorAt) {
  std::vector<Color> colors;
  for (int y = 0; y < size.height; ++y) {
    for (int x = 0; x < size.width; ++x) colors.push_back(colorAt(x, y));
  }
  return {RGBA8, size, bytesOf(colors)};
}

using Shape = std::function<bool(double, double)>;

/// A white shape on black, with `grid` by `grid` samples in each pixel.
Image render(const Shape& covers, int grid) {
  return paint({40, 40}, [&](int x, int y) {
    int hits = 0;
    for (int row = 0; row < grid; ++row) {
      for (int column = 0; column < grid; ++column) {
        hits += covers(x + (column + 0.5) / grid, y + (row + 0.5) / grid) ? 1 : 0;
      }
    }
    return grey(255 * hits / (grid * grid));
  });
}

Shape disc(double centerX) {
  return [=](double x, double y) { return std::hypot(x - centerX, y - 20.2) < 12.3; };
}

bool passes(const Image& a, const Image& b, const CompareRules& rules = {}) {
  const bool passed = compareImages(a, b, rules).passed;
  CHECK(compareImages(b, a, rules).passed == passed);
  return passed;
}

TEST_CASE("compare: values are equal whatever their storage", "[compare]") {
  std::vector<std::uint8_t> narrow;
  std::vector<std::uint16_t> wide;
  std::vector<float> floats;
  for (int value = 0; value < 256; ++value) {
    narrow.push_back(value);
    wide.push_back(value * 257);
    floats.push_back(static_cast<float>(value / 255.0));
  }
  CHECK(passes(rowOf(RGBA8, narrow), rowOf(RGBA16, wide)));
  CHECK(passes(rowOf(RGBA8, narrow), rowOf(RGBA32F, floats)));
  CHECK(passes(rowOf<std::uint16_t>(RGBA16F, {0x3800, 0xC000, 0x0001, 0x3C00}),
               rowOf<float>(RGBA32F, {0.5, -2, 0x1p-24, 1})));

  --wide.back();
  const Comparison result = compareImages(rowOf(RGBA16, wide), rowOf(RGBA8, narrow));
  CHECK(result.differing == 1);
  CHECK(result.largest->channel == 3);
  CHECK(result.largest->steps == 1.0 / 257);
  CHECK_FALSE(passes(floatDot(0.5), floatDot(std::nextafter(0.5F, 1.F))));
  CHECK_FALSE(passes(floatDot(2), floatDot(3)));
  CHECK_FALSE(passes(dot({1, 0, 0, 0}), dot({0, 0, 0, 0})));
}

TEST_CASE("compare: NaN and infinity equal only themselves", "[compare]") {
  const CompareRules lax{.tolerance = {1e300, 1e300, 1e300, 1e300}, .perceptual = 1e300};
  CHECK(passes(floatDot(kNan), floatDot(-kNan)));
  CHECK(passes(floatDot(0), floatDot(-0.F)));
  CHECK(passes(rowOf<float>(RGBA32F, {kInf, kNan, 0, 1}), rowOf<float>(RGBA32F, {kInf, kNan, 1, 1}),
               {.tolerance = {0, 0, 255, 0}}));
  for (const auto& [a, b] : {std::pair(kNan, 0.F), {kNan, kInf}, {kInf, -kInf}, {kInf, 3e38F}}) {
    CHECK_FALSE(passes(floatDot(a), floatDot(b), lax));
    CHECK(std::isinf(compareImages(floatDot(a), floatDot(b)).largest->steps));
  }
}

TEST_CASE("compare: a tolerance includes its bound, channel by channel", "[compare]") {
  for (int level = 0; level < 253; ++level) {
    REQUIRE(passes(dot(grey(level)), dot(grey(level + 2)), {.tolerance = {2, 2, 2, 0}}));
    REQUIRE_FALSE(passes(dot(grey(level)), dot(grey(level + 3)), {.tolerance = {3, 3, 2.99, 3}}));
  }
  const Comparison result =
      compareImages(dot({50, 0, 0, 254}), dot(grey(0)), {.tolerance = {50, 0, 0, 0}});
  CHECK(result.largest->channel == 3);
}

TEST_CASE("compare: shares, regions and sizes", "[compare]") {
  const Image black = paint({10, 10}, [](int, int) { return grey(0); });
  const Image spotted = paint({10, 10}, [](int x, int y) {
    return 10 * y + x < 29 ? rgb(1, x == 4 && y == 1 ? 9 : 0, 0) : grey(0);
  });
  const Comparison result = compareImages(spotted, black);
  CHECK(result.differing == 29);
  CHECK(result.bounds == Rect{0, 0, 10, 3});
  CHECK(std::tuple(result.largest->x, result.largest->y, result.largest->steps) ==
        std::tuple(4, 1, 9.0));
  CHECK(passes(spotted, black, {.maxShare = 0.29}));
  CHECK_FALSE(passes(spotted, black, {.maxShare = 0.2899}));

  const Comparison rest =
      compareImages(spotted, black, {.ignored = {{-5, -5, 100, 7}, {0, 1, 1, 2}}});
  CHECK(rest.compared == 79);
  CHECK(rest.differing == 8);
  CHECK_FALSE(passes(black, black, {.ignored = {{0, 0, 10, 10}}}));
  CHECK_FALSE(passes(black, paint({5, 20}, [](int, int) { return grey(0); }), {.maxShare = 0.99}));
}

TEST_CASE("compare: wide 8-bit pictures are judged as their 16-bit twins are", "[compare]") {
  std::mt19937 random(GENERATE(range(1, 40)));
  const auto upTo = [&](unsigned most) { return static_cast<int>(random() % (most + 1)); };
  const pixel::Size size{64 + 7 * upTo(5), 9};
  const Image golden = paint(size, [&](int, int) { return rgb(100 + upTo(9), 100, 100); });
  Image actual = golden;
  for (int n = upTo(300); n > 0; --n)
    actual.bytes[upTo(actual.bytes.size() - 1)] ^= std::byte(upTo(15));
  CompareRules rules{.tolerance = {upTo(20) / 2.0, upTo(20) / 2.0, 1.0 * upTo(300), 1.0 * upTo(15)},
                     .ignored = {{upTo(60), upTo(8), upTo(40), upTo(4)}}};
  if (upTo(2) == 0) rules.perceptual = kNoticeableDistance;
  const auto widened = [](const Image& image) {
    std::vector<std::uint16_t> samples;
    samples.reserve(image.bytes.size());
    for (const std::byte each : image.bytes) samples.push_back(std::to_integer<int>(each) * 257);
    return Image{RGBA16, image.size, bytesOf(samples)};
  };
  const auto factsOf = [&](const Image& a, const Image& b) {
    const Comparison c = compareImages(a, b, rules);
    const Deviation d = c.largest.value_or(Deviation());
    return std::tuple(c.marks, c.differing, c.forgiven, c.bounds, d.x, d.y, d.channel, d.steps,
                      drawDifference(c, b, Rect::of(size)).bytes);
  };
  CHECK((factsOf(actual, golden) == factsOf(widened(actual), widened(golden))));
}

TEST_CASE("compare: flips and swaps are named only if they are all that differs", "[compare]") {
  const auto colorAt = [](int x, int y) { return rgb(20 * x, 30 * y, 7); };
  const Image golden = paint({5, 4}, colorAt);
  const int bits = GENERATE(range(1, 8));
  const Mixup mixup{(bits & 1) != 0, (bits & 2) != 0, (bits & 4) != 0};
  Image image = paint({5, 4}, [&](int x, int y) {
    Color color = colorAt(mixup.mirrored ? 4 - x : x, mixup.upsideDown ? 3 - y : y);
    if (mixup.redBlueSwapped) std::swap(color[0], color[2]);
    return color;
  });
  CHECK(compareImages(image, golden).mixup == mixup);
  CHECK_FALSE(passes(image, golden));
  image.bytes[1] ^= std::byte{1};
  CHECK_FALSE(compareImages(image, golden).mixup);
  CHECK(compareImages(image, golden, {.tolerance = {1, 1, 1, 1}}).mixup == mixup);
}

TEST_CASE("compare: perceptual distances are those of CIELAB", "[compare]") {
  const auto apart = [](const Image& a, const Image& b, double distance) {
    return passes(a, b, {.perceptual = distance + 0.1}) &&
           !passes(a, b, {.perceptual = distance - 0.1});
  };
  // sRGB's red is (53.24, 80.09, 67.20), and its blue (32.30, 79.19, −107.86).
  CHECK(apart(dot(rgb(255, 0, 0)), dot(rgb(0, 0, 255)), 176.31));
  CHECK(apart(dot(grey(0)), dot(grey(255)), 100));
  CHECK(apart(dot(grey(0)), rowOf<float>(RGBA32F, {0.18, 0.18, 0.18, 1}), 49.5));
  CHECK(apart(dot(grey(0)), dot({0, 0, 0, 0}), 100));
  CHECK(passes(dot({255, 0, 0, 0}), dot({0, 0, 0, 0}), kPerceptual));
}

TEST_CASE("compare: antialiasing is forgiven, but not a move or a line", "[compare]") {
  const Shape wedge = [](double x, double y) { return y > 5.3 && y < 0.7 * x && x < 33.4; };
  for (const Shape& shape : {disc(20), disc(20.5), wedge}) {
    CHECK_FALSE(passes(render(shape, 1), render(shape, 4)));
    CHECK(passes(render(shape, 1), render(shape, 4), kPerceptual));
    CHECK(passes(render(shape, 2), render(shape, 8), kPerceptual));
  }

  const int grid = GENERATE(1, 4);
  const auto differ = [&](const Shape& a, const Shape& b) {
    return !passes(render(a, grid), render(b, grid), kPerceptual);
  };
  CHECK(differ(disc(20), disc(21)));
  CHECK(
      differ([](double x, double) { return x < 9.5; }, [](double x, double) { return x < 10.5; }));
  CHECK(differ(disc(20), [](double x, double y) { return disc(20)(x, y) || (x > 2 && x < 3); }));
  CHECK(
      differ(disc(20), [](double x, double y) { return disc(20)(x, y) && std::abs(x - y) > .5; }));

  const auto line = [](int level) {
    return paint({9, 9}, [=](int x, int) { return grey(x == 4 ? level : 100); });
  };
  CHECK_FALSE(passes(line(100), line(115), kPerceptual));
  CHECK_FALSE(passes(line(255), line(180), kPerceptual));
}

TEST_CASE("compare: a thinned picture keeps a single differing pixel", "[compare]") {
  const Image white = paint({5, 3}, [](int, int) { return grey(255); });
  const Image image = paint({5, 3}, [](int x, int y) { return grey(x == 3 && y == 1 ? 0 : 255); });
  const Image picture = drawDifference(compareImages(image, white), white, {0, 0, 5, 3}, 2);
  CHECK(picture.bytes == paint({3, 2}, [](int x, int y) {
                           return x == 1 && y == 0 ? rgb(230, 0, 40) : grey(255);
                         }).bytes);
}

}  // namespace
}  // namespace readback::image
