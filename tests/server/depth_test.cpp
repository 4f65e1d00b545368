// Depth keeps every bit on its way through the driver.

#include <cmath>
#include <random>

#include "fixture.h"

namespace readback::testing {
namespace {

using pixel::InternalFormat;
using DepthWords = std::vector<std::uint32_t>;

constexpr pixel::Encoding kDepthWords{pixel::Format::DEPTH_COMPONENT, pixel::Type::UNSIGNED_INT};

DepthWords depthsOf(client::Surface& surface, std::optional<pixel::Rect> rect = {}) {
  return readAll<std::uint32_t>(surface, {rect, kDepthWords.format, kDepthWords.type});
}

struct WithAndWithoutSamples : Connected {
  client::Surface open(pixel::Size size, InternalFormat format) const {
    return must(client.createSurface({.size = size, .depthStencil = format, .samples = samples}));
  }

  int samples = GENERATE(0, 4);
};

TEST_CASE_METHOD(WithAndWithoutSamples, "24-bit depth is stored as the nearest value") {
  client::Surface surface = open(
      {256, 16}, GENERATE(InternalFormat::DEPTH_COMPONENT24, InternalFormat::DEPTH24_STENCIL8));
  CAPTURE(samples);
  std::vector<float> depths(std::size_t{256} * 16);
  std::mt19937 random(1);
  for (float& depth : depths) depth = std::pow(std::generate_canonical<float, 24>(random), 4.F);
  depths[0] = 0.000493109F;
  must(surface.upload({.encoding = {kDepthWords.format, pixel::Type::FLOAT}}, bytesOf(depths)));
  must(surface.clear({.stencil = 0}));  // After this, depth comes from the samples.
  const DepthWords stored = depthsOf(surface);
  CHECK(stored[0] >> 8 == 0x2051);
  for (std::size_t i = 0; i < depths.size(); ++i)
    REQUIRE(stored[i] >> 8 == std::llrint(depths[i] * 16777215.0));

  for (const float depth : {depths[0], 0.3F, 0.75F, 0.988786F}) {
    must(surface.clear({.depth = depth}));
    CHECK(depthsOf(surface)[0] >> 8 == std::llrint(depth * 16777215.0));
  }
}

TEST_CASE_METHOD(WithAndWithoutSamples, "exact depth leaves the stencil beside it free to change") {
  client::Surface surface = open({1, 1}, InternalFormat::DEPTH24_STENCIL8);
  constexpr pixel::Encoding kPacked{pixel::Format::DEPTH_STENCIL, pixel::Type::UNSIGNED_INT_24_8};
  DepthWords words{0xFD211F07};
  must(surface.upload({.encoding = kPacked}, bytesOf(words)));
  must(surface.clear({.stencil = 9}));
  CHECK(readAll<std::uint32_t>(surface, {{}, kPacked.format, kPacked.type}) ==
        DepthWords{0xFD211F09});
}

TEST_CASE_METHOD(WithAndWithoutSamples,
                 "32-bit depth is exact, also on a driver that has no such buffer") {
  client::Surface surface = open({4, 2}, InternalFormat::DEPTH_COMPONENT32);
  CAPTURE(samples);
  DepthWords words{1, 0x12345678, 0x7FFFFFFF, 0xFFFFFFFE, 0x80000001, 0xDEADBEEF, 0x100, 0xFF};
  must(surface.upload({.encoding = kDepthWords}, bytesOf(words)));
  CHECK(depthsOf(surface) == words);
  CHECK(depthsOf(surface, pixel::Rect{1, 1, 2, 1}) == DepthWords{0xDEADBEEF, 0x100});

  must(surface.clear({.depth = 0.25, .rect = pixel::Rect{0, 0, 1, 1}}));
  must(surface.clear({.depth = 1, .rect = pixel::Rect{3, 0, 1, 1}}));
  CHECK(depthsOf(surface, pixel::Rect{0, 0, 4, 1}) ==
        DepthWords{0x40000000, 0x12345678, 0x7FFFFFFF, 0xFFFFFFFF});
  must(surface.clear({.depth = 0}));
  CHECK(depthsOf(surface) == DepthWords(8));

  // What is drawn has only the driver's bits. Vulkan, which zink draws through, has no such buffer.
  CHECK(must(surface.warnings()).empty());
  must(surface.setContent(client::shaderContent("void main() { gl_FragDepth = .3; }")));
  const std::string& renderer = surface.info().device.renderer;
  if (renderer.starts_with("zink")) CHECK(must(surface.warnings()).size() == 1);
  if (renderer.starts_with("llvmpipe")) CHECK(must(surface.warnings()).empty());
}

}  // namespace
}  // namespace readback::testing
