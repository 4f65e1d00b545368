#include "canvas.h"
#include "tests/support/catch.h"
#include "tests/support/results.h"

namespace readback::content::test {
namespace {

using pixel::InternalFormat;
using testing::errorOf;
using testing::must;

const std::vector<Rgba8> kTopFirst{{1, 2, 3, 0}, {128, 5, 6, 7}, {8, 9, 250, 255}, {0, 77, 0, 128}};
const std::vector<Rgba8> kBottomFirst{kTopFirst[2], kTopFirst[3], kTopFirst[0], kTopFirst[1]};

Canvas show(pixel::Size size, const std::vector<Rgba8>& pixels, frame::SurfaceSpec spec) {
  Canvas canvas = must(Canvas::open("a.png", png(size, pixels), std::move(spec)));
  canvas.draw();
  return canvas;
}

TEST_CASE("an image brings its own size and format, and keeps every bit") {
  Canvas canvas = show({2, 2}, kTopFirst, {.depthStencil = InternalFormat::DEPTH_COMPONENT16});
  CHECK(canvas.layout().size == pixel::Size{2, 2});
  CHECK(canvas.layout().colors == std::vector{InternalFormat::RGBA8});
  CHECK(canvas.bytes() == kBottomFirst);
  CHECK(canvas.depths() == std::vector(4, 1.0F));
}

TEST_CASE("an image's stored values reach buffers of other formats") {
  Canvas canvas = show(
      {2, 2}, kTopFirst,
      {.kind = pixel::FramebufferKind::Object,
       .colors = {InternalFormat::SRGB8_ALPHA8, InternalFormat::RGBA32F, InternalFormat::RGBA8UI}});
  CHECK(canvas.bytes() == kBottomFirst);
  CHECK(canvas.read<Rgba32f>(GL_RGBA, GL_FLOAT, pixel::Attachment::Color1)[0][2] ==
        Approx(250 / 255.0));
  CHECK(canvas.read<Rgba8>(GL_RGBA_INTEGER, GL_UNSIGNED_BYTE, pixel::Attachment::Color2) ==
        kBottomFirst);
}

TEST_CASE("a shrunken image averages all of its pixels") {
  std::vector<Rgba8> stripes(256, {0, 0, 0, 255});
  for (std::size_t x = 0; x < stripes.size(); x += 4) stripes[x][0] = 240;
  const auto pixels = show({256, 1}, stripes, {.size = {{8, 3}}}).bytes();
  for (const int x : {2, 3, 4, 5}) CHECK(pixels[8 + x] == Rgba8{60, 0, 0, 255});
}

TEST_CASE("an enlarged ramp stays a ramp") {
  std::vector<Rgba8> ramp(8);
  for (int x = 0; x < 8; ++x) ramp[x] = {static_cast<std::uint8_t>(32 * x), 0, 0, 255};
  const auto pixels = show({8, 1}, ramp, {.size = {{32, 1}}}).bytes();
  // The centre of pixel x lies at (x + 0.5) / 4 - 0.5 in the source.
  for (int x = 6; x < 26; ++x) CHECK(pixels[x][0] == 8 * x - 12);
}

TEST_CASE("the colour of transparent pixels does not bleed into a scaled image") {
  const auto pixels = show({2, 1}, {{255, 0, 0, 200}, {0, 255, 0, 0}}, {.size = {{1, 1}}}).bytes();
  CHECK(pixels[0] == Rgba8{255, 0, 0, 100});
}

TEST_CASE("an image that cannot be shown says why") {
  CHECK_THAT(errorOf(Canvas::open("a.png", bytesOf("not a picture"), {})).message,
             StartsWith("a.png: "));
  const frame::SurfaceSpec depthOnly{.size = {{2, 2}},
                                     .depthStencil = InternalFormat::DEPTH_COMPONENT16};
  CHECK_THAT(errorOf(Canvas::open("a.png", png({2, 2}, kTopFirst), depthOnly, {}, false)).message,
             Contains("colour buffer"));
}

}  // namespace
}  // namespace readback::content::test
