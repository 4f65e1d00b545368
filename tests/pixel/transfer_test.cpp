#include <cfloat>
#include <numeric>

#include "examples.h"
#include "readback/pixel/settings.h"
#include "tests/support/catch.h"

// Answers worked out from GL 2.1, sections 3.6.3 to 3.6.5 and 4.3.2. The state is given as
// settings, which tests their names and syntax too.

namespace readback::testing {
namespace {

using namespace pixel;
using enum Format;
using enum Type;
using enum InternalFormat;
using Settings = std::initializer_list<std::string_view>;
using Bins = decltype(Statistics::histogram);

ReadRequest with(Settings settings, ReadRequest request = {}) {
  for (const std::string_view setting : settings) must(applySetting(request, setting));
  return request;
}

ReadPlan planOf(const Image& image, const ReadRequest& request) {
  return must(ReadPlan::create(layoutOf(image.format, image.size), request));
}

Floats floats(const Image& image, Format format, Settings settings) {
  return read<float>(image, format, FLOAT, with(settings));
}

Octets octets(const Image& image, Format format, Settings settings) {
  return read<std::uint8_t>(image, format, UNSIGNED_BYTE, with(settings));
}

/// A float buffer of this size, whose reds are `values`.
Image reds(Size size, const Floats& values) { return {R32F, size, row(R32F, values).bytes}; }

TEST_CASE("luminance is the sum of red, green and blue") {
  const Image bytes = row(RGBA8, Octets{10, 20, 70, 40, 200, 100, 0, 7});
  CHECK(octets(bytes, LUMINANCE, {}) == Octets{100, 255});
  CHECK(octets(bytes, LUMINANCE_ALPHA, {}) == Octets{100, 40, 255, 7});
  CHECK(read<std::uint32_t>(bytes, LUMINANCE, UNSIGNED_INT) == Words{0x64646464, ~0U});
  CHECK(floats(bytes, LUMINANCE, {}) == Floats{100 / 255.F, 1});
  CHECK(octets(bytes, LUMINANCE, {"RED_SCALE=0", "BLUE_SCALE=2"}) == Octets{160, 100});
  CHECK(octets(row(R8, Octets{9}), LUMINANCE_ALPHA, {}) == Octets{9, 255});

  // The sum is clamped, not its terms, and only as CLAMP_READ_COLOR says.
  const Image bright = row(RGB32F, Floats{1, 1, 0.5, 2, -1, -0.5});
  CHECK(floats(bright, LUMINANCE, {}) == Floats{2.5, 0.5});
  CHECK(floats(bright, LUMINANCE, {"CLAMP_READ_COLOR=TRUE"}) == Floats{1, 0.5});
}

TEST_CASE("colours are scaled, biased, mapped and only then clamped") {
  const Image image = row(RGBA8, Octets{200, 100, 51, 255});
  CHECK(octets(image, BGRA, {"RED_SCALE=.5", "GREEN_SCALE=3", "BLUE_BIAS=.2", "ALPHA_BIAS=-2"}) ==
        Octets{102, 255, 100, 0});
  CHECK(floats(image, ALPHA, {"ALPHA_SCALE=4"}) == Floats{1});
  CHECK(floats(image, ALPHA, {"ALPHA_SCALE=4", "CLAMP_READ_COLOR=FALSE"}) == Floats{4});
  CHECK(octets(row(R8, Octets{0}), RGBA, {"GREEN_BIAS=1", "ALPHA_SCALE=.2"}) ==
        Octets{0, 255, 0, 51});

  // The entry is round(3c), and the other maps start as a single 0.
  const Image ramp = row(R32F, Floats{-1, 0.16, 0.17, 0.49, 0.51, 7});
  CHECK(floats(ramp, RED, {"MAP_COLOR=1", "PIXEL_MAP_R_TO_R=.5,.25,-1,2"}) ==
        Floats{0.5, 0.5, 0.25, 0.25, 0, 1});
  CHECK(octets(image, RGBA, {"MAP_COLOR=1", "PIXEL_MAP_G_TO_G=0,0,1", "GREEN_SCALE=2"}) ==
        Octets{0, 255, 0, 0});
  CHECK(octets(image, RED, {"PIXEL_MAP_R_TO_R=0"}) == Octets{200});
  CHECK(octets(image, RG, {"RED_SCALE=nan", "GREEN_BIAS=inf"}) == Octets{0, 255});
}

TEST_CASE("integers take no transfer") {
  CHECK(octets(row(R8UI, Octets{3, 4}), RED_INTEGER,
               {"RED_SCALE=2", "MAP_COLOR=1", "INDEX_OFFSET=1", "CONVOLUTION_2D=2x1:1,1",
                "HISTOGRAM_SINK=1"}) == Octets{3, 4});
}

TEST_CASE("depth and stencil are transferred, alone and together") {
  const Image image = row(DEPTH24_STENCIL8, Words{0xFFFFFF05, 0x000000C8});
  CHECK(floats(image, DEPTH_COMPONENT, {"DEPTH_SCALE=-2", "DEPTH_BIAS=.75"}) == Floats{0, 0.75});
  CHECK(octets(image, STENCIL_INDEX, {"INDEX_SHIFT=1", "INDEX_OFFSET=3"}) == Octets{13, 147});
  CHECK(floats(image, STENCIL_INDEX, {"INDEX_SHIFT=-1", "INDEX_OFFSET=-3"}) == Floats{-1, 97});
  CHECK(octets(image, STENCIL_INDEX, {"MAP_STENCIL=1", "PIXEL_MAP_S_TO_S=10,11,12,13"}) ==
        Octets{11, 10});
  for (const char* shift : {"INDEX_SHIFT=2147483647", "INDEX_SHIFT=-2147483648"}) {
    CHECK(octets(image, STENCIL_INDEX, {shift, "INDEX_OFFSET=9"}) == Octets{9, 9});
  }
  const ReadRequest both = with({"DEPTH_SCALE=-1", "DEPTH_BIAS=1", "INDEX_OFFSET=-6"});
  CHECK(read<std::uint32_t>(image, DEPTH_STENCIL, UNSIGNED_INT_24_8, both) ==
        Words{0xFF, 0xFFFFFFC2});
  CHECK(read<std::uint32_t>(image, DEPTH_STENCIL, FLOAT_32_UNSIGNED_INT_24_8_REV, both) ==
        Words{0, 0xFF, 0x3F800000, 0xC2});
}

TEST_CASE("colour indices are shifted, mapped and masked") {
  const Image image = row(COLOR_INDEX16, Shorts{0xFFFF, 0x1282});
  CHECK(octets(image, COLOR_INDEX, {}) == Octets{0xFF, 0x82});
  CHECK(read<std::uint8_t>(image, COLOR_INDEX, BYTE) == Octets{0x7F, 0x02});
  CHECK(read<std::uint16_t>(image, COLOR_INDEX, SHORT) == Shorts{0x7FFF, 0x1282});
  CHECK(floats(image, COLOR_INDEX, {}) == Floats{0xFFFF, 0x1282});
  CHECK(read<std::uint32_t>(image, COLOR_INDEX, INT, with({"INDEX_SHIFT=16"})) ==
        Words{0x7FFF0000, 0x12820000});
  CHECK(read<std::uint32_t>(image, COLOR_INDEX, UNSIGNED_INT,
                            with({"MAP_COLOR=1", "PIXEL_MAP_I_TO_I=7,0xFFFFFFFF"})) ==
        Words{~0U, 7});
  CHECK(allocationOf(COLOR_INDEX8) == R8UI);
  CHECK(allocationOf(COLOR_INDEX16) == R16UI);
}

TEST_CASE("colours come from indices through the maps, without scale or bias") {
  for (const Image& image :
       {row(COLOR_INDEX8, Octets{0, 5}), row(COLOR_INDEX16, Shorts{0, 0xFF05})}) {
    const ReadRequest maps = with({"PIXEL_MAP_I_TO_R=0,.2,.4,.6", "PIXEL_MAP_I_TO_G=.2,0",
                                   "PIXEL_MAP_I_TO_A=1", "INDEX_OFFSET=1", "RED_SCALE=0"});
    CHECK(read<std::uint8_t>(image, RGBA, UNSIGNED_BYTE, maps) ==
          Octets{51, 0, 0, 255, 102, 51, 0, 255});
    CHECK(read<std::uint8_t>(image, LUMINANCE, UNSIGNED_BYTE, maps) == Octets{51, 153});
    CHECK(octets(image, RGBA, {}) == Octets(8));
  }
  const Image wide = row(COLOR_INDEX16, Shorts{0x00FF, 0xFF00, 0xFFFF});
  CHECK(octets(wide, RED, {"PIXEL_MAP_I_TO_R=0,1", "INDEX_SHIFT=-8"}) == Octets{0, 255, 255});
  ReadRequest largest;
  largest.transfer.maps[PixelMap::I_TO_R].resize(kMaxTableEntries);
  largest.transfer.maps[PixelMap::I_TO_R].back() = 1;
  CHECK(read<float>(wide, RED, FLOAT, largest) == Floats{0, 0, 1});
}

TEST_CASE("a bitmap holds each index's lowest bit, and leaves the other bits alone") {
  const Image image = row(STENCIL_INDEX8, Octets{1, 2, 255});
  const auto bits = [&](Settings settings, std::byte background, std::optional<Rect> rect = {}) {
    const ReadRequest request{.rect = rect, .format = STENCIL_INDEX, .type = BITMAP};
    return as<std::uint8_t>(readAll(image, with(settings, request), background));
  };
  constexpr std::byte kOnes{0xFF};
  CHECK(bits({"PACK_SKIP_PIXELS=3"}, {}) == Octets{0x14});
  CHECK(bits({"PACK_SKIP_PIXELS=3", "PACK_LSB_FIRST=1"}, {}) == Octets{0x28});
  CHECK(bits({"PACK_SKIP_PIXELS=3"}, kOnes) == Octets{0xF7});
  CHECK(bits({"PACK_SKIP_PIXELS=7", "INDEX_OFFSET=1"}, kOnes) == Octets{0xFE, 0xBF});
  CHECK(bits({"PACK_ALIGNMENT=2"}, {}, Rect{-6, -1, 17, 2}) == Octets{0, 0, 0, 0, 0x02, 0x80, 0});

  // Rows of 9 pixels, a byte apart: the first row's last pixel lies under the second's skipped one.
  const Image ones{COLOR_INDEX8, {8, 2}, Bytes(16, std::byte{1})};
  CHECK(read<std::uint8_t>(ones, COLOR_INDEX, BITMAP,
                           {.pack = {.alignment = 1, .rowLength = 8, .skipPixels = 1}}) ==
        Octets{0x7F, 0xFF, 0x80});
}

TEST_CASE("a colour table replaces the components that its format has") {
  const Image image = row(RGBA32F, Floats{0.125, 0.75, 0.375, 0.625});
  const auto through = [&](std::string_view table) { return floats(image, RGBA, {table}); };
  CHECK(through("COLOR_TABLE=ALPHA:1,0") == Floats{0.125, 0.75, 0.375, 0});
  CHECK(through("COLOR_TABLE=LUMINANCE:1,0") == Floats{1, 0, 1, 0.625});
  CHECK(through("COLOR_TABLE=INTENSITY:1,0") == Floats{1, 0, 1, 0});
  CHECK(through("COLOR_TABLE=LUMINANCE_ALPHA:1,0,0,.5") == Floats{1, 0, 1, 0.5});
  CHECK(through("COLOR_TABLE=.5,0,1,0,.25,0") == Floats{0.5, 0.25, 1, 0.625});
  CHECK(through("COLOR_TABLE=.5,0,1,0,0,.25,0,1") == Floats{0.5, 0.25, 1, 1});
  // Luminance takes red's scale and bias, and entries are clamped.
  CHECK(floats(image, RGB,
               {"COLOR_TABLE_SCALE=2,9,9,9", "COLOR_TABLE=LUMINANCE:1,.25",
                "COLOR_TABLE_BIAS=-.25"}) == Floats{1, 0.25, 1});
}

TEST_CASE("convolution follows its border mode") {
  const Image image = reds({3, 2}, {1, 2, 3, 4, 5, 6});
  constexpr std::string_view kFilter = "CONVOLUTION_2D=2x2:1,10,100,1000";
  CHECK(floats(image, RED, {kFilter}) == Floats{5421, 6532});
  CHECK(floats(image, RED, {"SEPARABLE_2D=2x2:1,10,1,100"}) == Floats{5421, 6532});
  CHECK(planOf(image, with({kFilter})).size() == Size{2, 1});
  CHECK(planOf(image, with({kFilter})).sourceRect() == Rect{0, 0, 3, 2});
  CHECK(planOf(image, with({"CONVOLUTION_2D=1x3:1,1,1"})).footprint().size == 0);
  // The centre of a 2x2 filter is its upper right weight.
  CHECK(floats(image, RED, {kFilter, "CONVOLUTION_BORDER_MODE=REPLICATE_BORDER"}) ==
        Floats{1111, 2121, 3232, 4411, 5421, 6532});
  CHECK(floats(image, RED,
               {"CONVOLUTION_BORDER_MODE=CONSTANT_BORDER", kFilter,
                "CONVOLUTION_BORDER_COLOR=9,0,0,0"}) == Floats{1999, 2199, 3299, 4919, 5421, 6532});
  CHECK(floats(image, RED,
               {"CONVOLUTION_2D=3x1:1,0,0", "CONVOLUTION_FILTER_SCALE=2",
                "CONVOLUTION_FILTER_BIAS=1", "SEPARABLE_2D=1x1:0,0"}) == Floats{8, 23});
}

TEST_CASE("a filter acts on the components that its format has") {
  const Image image = row(RGBA32F, Floats{1, 2, 3, 4});
  const auto through = [&](std::string_view filter) { return floats(image, RGBA, {filter}); };
  CHECK(through("CONVOLUTION_2D=1x1:1/2") == Floats{0.5, 1, 1.5, 4});
  CHECK(through("CONVOLUTION_2D=1x1:2,3") == Floats{2, 4, 6, 12});
  CHECK(through("CONVOLUTION_2D=1x1:2,3,4") == Floats{2, 6, 12, 4});
  CHECK(through("CONVOLUTION_2D=1x1:2,3,4,5") == Floats{2, 6, 12, 20});
  CHECK(through("CONVOLUTION_2D=1x1:ALPHA:2") == Floats{1, 2, 3, 8});
  CHECK(through("SEPARABLE_2D=1x1:INTENSITY:2,3") == Floats{6, 12, 18, 24});
}

TEST_CASE("rows longer than the engine's batches come out whole") {
  constexpr int kWidth = 9001;
  Floats ramp(kWidth);
  std::iota(ramp.begin(), ramp.end(), 0.F);
  const Floats sums = floats(row(R32F, ramp), RED, {"SEPARABLE_2D=3x1:1,1,1,1"});
  REQUIRE(sums.size() == kWidth - 2);
  CHECK(std::ranges::equal(sums, std::span(ramp).subspan(1, kWidth - 2), {}, {},
                           [](float middle) { return 3 * middle; }));

  Octets alternating(kWidth);
  for (int x = 0; x < kWidth; x += 2) alternating[x] = 1;
  Octets expected(kWidth / 8 + 1, 0x55);
  expected.back() = 0x40;
  CHECK(read<std::uint8_t>(row(STENCIL_INDEX8, alternating), STENCIL_INDEX, BITMAP,
                           {.pack = {.skipPixels = 1}}) == expected);
}

TEST_CASE("the imaging operations come in GL's order") {
  const Image image = row(RGBA32F, Floats{1, 2, 3, 4});
  CHECK(floats(image, RGBA, {"COLOR_MATRIX=0,1,0,0, 0,0,1,0, 1,0,0,0, 10,0,0,1"}) ==
        Floats{43, 1, 2, 4});
  // 1 → .25 → .75 → .125 → .5 → .25 → .375 → .75 → 1 → .625
  CHECK(
      floats(image, RED,
             {"RED_SCALE=.25", "MAP_COLOR=1", "PIXEL_MAP_R_TO_R=0,.75,0,0,0",
              "COLOR_TABLE=LUMINANCE:0,0,.125,0", "CONVOLUTION_2D=1x1:4",
              "POST_CONVOLUTION_RED_BIAS=-.25", "POST_CONVOLUTION_COLOR_TABLE=LUMINANCE:0,.375,0,0",
              "COLOR_MATRIX=2,0,0,0,0,1,0,0,0,0,1,0,0,0,0,1", "POST_COLOR_MATRIX_RED_BIAS=.25",
              "POST_COLOR_MATRIX_COLOR_TABLE=LUMINANCE:0,0,0,.625"}) == Floats{0.625});
}

TEST_CASE("the scale and bias after a convolution act only with a filter") {
  const Image image = row(RGBA32F, Floats{1, 2, 3, 4});
  CHECK(floats(image, RED, {"POST_CONVOLUTION_RED_SCALE=2", "POST_CONVOLUTION_RED_BIAS=1"}) ==
        Floats{1});
  CHECK(floats(image, RED, {"POST_CONVOLUTION_RED_SCALE=2", "SEPARABLE_2D=1x1:1,1"}) == Floats{2});
  CHECK(floats(image, RED, {"POST_CONVOLUTION_COLOR_TABLE=LUMINANCE:0,.5"}) == Floats{0.5});
}

TEST_CASE("histogram and minmax see the colours before they are clamped") {
  const Image image = reds({5, 1}, {-2, 0.2, 0.4, 3, NAN});
  const auto measure = [&](Settings settings) {
    return planOf(image, with(settings)).measure(image.view());
  };
  const Statistics all = measure({"HISTOGRAM=4", "MINMAX=1", "GREEN_BIAS=.75"});
  CHECK(all.histogram == Bins{{2, 0, 5, 0}, {2, 0, 0, 0}, {0, 5, 0, 0}, {1, 0, 0, 5}});
  CHECK(all.minmax->min == Rgba{-2, 0.75, 0, 1});
  CHECK(all.minmax->max == Rgba{3, 0.75, 0, 1});
  CHECK(measure({"HISTOGRAM=2:LUMINANCE"}).histogram == Bins{{4, 0, 0, 0}, {1, 0, 0, 0}});
  CHECK(measure({"MINMAX=ALPHA"}).minmax->max == Rgba{0, 0, 0, 1});
  CHECK(measure({"CONVOLUTION_2D=2x1:1,1", "HISTOGRAM=1:RGB"}).histogram == Bins{{4, 4, 4, 0}});
  CHECK(measure({"HISTOGRAM_SINK=1", "MINMAX=1"}).minmax->min[0] == FLT_MAX);
  CHECK((measure({}).histogram.empty() && !measure({"MINMAX_SINK=0"}).minmax));

  CHECK(planOf(image, with({"HISTOGRAM=4"})).footprint().size == 20);
  CHECK(planOf(image, with({"HISTOGRAM_SINK=1", "HISTOGRAM=4"})).footprint().size == 0);
  CHECK(planOf(image, with({"MINMAX_SINK=1"}, {.bufSize = 0})).footprint().size == 0);
}

TEST_CASE("one lit pixel shows in the statistics of a blank frame") {
  Image image{RGBA8, {3000, 2}, Bytes(24'000)};
  image.bytes[std::size_t{4} * 4023 + 1] = std::byte{255};
  const Statistics statistics =
      planOf(image, with({"HISTOGRAM=2", "MINMAX=1"})).measure(image.view());
  CHECK(statistics.histogram == Bins{{6000, 5999, 6000, 6000}, {0, 1, 0, 0}});
  CHECK(statistics.minmax->max == Rgba{0, 1, 0, 0});
}

TEST_CASE("invalid transfer state is GL's error") {
  const auto refusal = [](const ReadRequest& request, InternalFormat buffer = RGBA8) {
    return errorOf(ReadPlan::create(layoutOf(buffer, {1, 1}), request)).message;
  };
  CHECK(refusal(with({"PIXEL_MAP_I_TO_R=0,0,1"})) ==
        "INVALID_VALUE: PIXEL_MAP_I_TO_R has 3 entries; use a power of two from 1 to 65536");
  CHECK(refusal(with({"CONVOLUTION_2D=2x1:RGB:1,1"})) ==
        "INVALID_VALUE: CONVOLUTION_2D has 2 numbers for a 2x1 RGB filter; use 6 numbers");
  for (const char* setting :
       {"HISTOGRAM=3", "HISTOGRAM=32768", "HISTOGRAM=-2147483648", "COLOR_TABLE=ALPHA:0,0,1",
        "COLOR_TABLE=RGBA:1", "COLOR_TABLE_SCALE=2", "CONVOLUTION_2D=65536x65536:RGB:1"}) {
    CHECK_THAT(refusal(with({setting})), StartsWith("INVALID_VALUE"));
  }
  for (const char* setting : {"MINMAX=INTENSITY", "COLOR_TABLE=7:1", "CONVOLUTION_BORDER_MODE=7"}) {
    CHECK_THAT(refusal(with({setting})), StartsWith("INVALID_ENUM"));
  }
  ReadRequest large;
  large.transfer.maps[PixelMap::A_TO_A].resize(kMaxTableEntries + 1);
  CHECK_THAT(refusal(large), StartsWith("INVALID_VALUE: PIXEL_MAP_A_TO_A has 65537"));
  CHECK_THAT(refusal({.type = BITMAP}), StartsWith("INVALID_ENUM"));
  CHECK_THAT(refusal({.format = COLOR_INDEX}), StartsWith("INVALID_OPERATION"));
  CHECK_THAT(refusal({.format = RED_INTEGER}, COLOR_INDEX8), StartsWith("INVALID_OPERATION"));
}

TEST_CASE("a setting that cannot be understood says why, and changes nothing") {
  ReadRequest request;
  const auto refusal = [&](std::string_view setting) {
    return errorOf(applySetting(request, setting)).message;
  };
  CHECK(refusal("RED_SCALE=half") == "RED_SCALE: 'half' is not a number, such as 2, .5 or 1/9");
  CHECK(refusal("COLOR_MATRIX=1,2") == "COLOR_MATRIX: '1,2' has 2 numbers; give 16");
  CHECK(refusal("SEPARABLE_2D=3x3:1,2,1") ==
        "SEPARABLE_2D: 3 numbers do not fit 6 weights; give 1 to 4 for each");
  for (const char* setting : {"CONVOLUTION_2D=1,2", "PIXEL_MAP_R_TO_R=", "PIXEL_MAP_R_TO_R=1,",
                              "RED_BIAS=1/0", "HISTOGRAM=x", "MINMAX=RGAB"}) {
    CHECK_FALSE(applySetting(request, setting));
  }
  CHECK_FALSE(
      (request.transfer.convolution || request.transfer.colorMatrix || request.transfer.minmax));
}

}  // namespace
}  // namespace readback::testing
