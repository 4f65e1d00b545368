#include "src/content/loaders.h"
#include "target.h"
#include "tests/support/catch.h"

namespace readback::content::test {
namespace {

using pixel::InternalFormat;
using testing::errorOf;
using testing::must;

gpu::Framebuffer floatTarget(pixel::Size size) {
  return makeTarget({.size = size, .colors = {InternalFormat::RGBA32F}});
}

struct OnePixel {
  Result<std::unique_ptr<Content>> open(std::string_view source, const frame::ContentSpec& spec) {
    return loadShader("my.frag", bytesOf(source), spec, {{"a.png", picture}});
  }

  Rgba32f color(std::string_view source, const frame::ContentSpec& spec) {
    const auto content = must(open(source, spec));
    must(content->prepare(target.layout()));
    must(content->draw(target, {0}));
    must(content->draw(target, {60}));
    return stored<Rgba32f>(target)[0];
  }

  gpu::Framebuffer target = floatTarget({1, 1});
  std::vector<std::byte> picture = png({1, 2}, {{255, 0, 0, 255}, {0, 255, 0, 255}});
};

TEST_CASE_METHOD(OnePixel, "a shader takes uniforms, which override the standard ones") {
  const std::string source = R"(uniform int steps; uniform float spare;
    void mainImage(out vec4 c, vec2 p) { c = vec4(steps, iMouse.y, iTime, iFrame); })";
  CHECK(color(source, {}) == Rgba32f{0, 0, 1, 60});
  CHECK(color(source, {.uniforms = {{"steps", {3}},
                                    {"spare", {1}},
                                    {"iDate", {1, 2, 3, 4}},
                                    {"iMouse", {1, 2, 3, 4}},
                                    {"iTime", {9}}}}) == Rgba32f{3, 2, 9, 60});
  CHECK(errorOf(open(source, {.uniforms = {{"step", {3}}}})).message ==
        "INVALID_OPERATION: my.frag: there is no uniform \"step\"; use iFrame, iMouse, iTime or "
        "steps");
  CHECK_THAT(errorOf(open(source, {.uniforms = {{"iMouse", {3}}}})).message, Contains("give it 4"));
}

TEST_CASE_METHOD(OnePixel, "a shader takes textures in its channels and its own samplers") {
  CHECK(color(R"(void mainImage(out vec4 c, vec2 p) {
      c = vec4(texture(iChannel2, vec2(0.75)).r + texture(iChannel0, p).r, iChannelResolution[2]);
    })",
              {.textures = {{"iChannel2", "a.png"}, {"iChannel3", "a.png"}}}) ==
        Rgba32f{1, 1, 2, 1});
  const std::string plain =
      "uniform sampler2D map; void main() { gl_FragColor = texture2D(map, vec2(0.25)); }";
  CHECK(color(plain, {.textures = {{"map", "a.png"}}}) == Rgba32f{0, 1, 0, 1});
  CHECK_THAT(errorOf(open(plain, {.textures = {{"iChannel0", "a.png"}}})).message,
             Contains("no sampler \"iChannel0\"; use map"));
  CHECK_THAT(errorOf(open(plain, {.textures = {{"map", "b.png"}}})).message, Contains("b.png"));
  CHECK_THAT(errorOf(open(plain, {.textures = {{"map", "a.png"}, {"map", "a.png"}}})).message,
             Contains("two textures"));
}

TEST_CASE_METHOD(OnePixel, "a shader may begin with extensions, and keeps its line numbers") {
  const std::string head = "#if 1\n#extension GL_ARB_shader_bit_encoding : enable\n#endif\n";
  CHECK(color(head + "void mainImage(out vec4 c, vec2 p) { c = gl_FragCoord.xxyy; }", {}) ==
        Rgba32f{0.5, 0.5, 0.5, 0.5});
  CHECK_THAT(errorOf(open(head + "in vec2\nuv;\nvoid main() { oops; }", {})).message,
             StartsWith("my.frag:6: "));
}

TEST_CASE("a shader fills both buffers of a stereo window") {
  auto target = makeTarget({.size = {1, 1}, .colors = {InternalFormat::RGBA8}, .stereo = true});
  const auto content =
      must(loadShader("s", bytesOf("void mainImage(out vec4 c, vec2 p) { c = vec4(0.2); }")));
  must(content->prepare(target.layout()));
  must(content->draw(target, {}));
  CHECK(stored<Rgba8>(target, 0)[0] == Rgba8{51, 51, 51, 51});
  CHECK(stored<Rgba8>(target, 1)[0] == Rgba8{51, 51, 51, 51});
}

/// The picture, put together from tiles.
std::vector<Rgba32f> tiled(Content& content, pixel::Size picture, pixel::Size tile) {
  gpu::Framebuffer target = floatTarget(tile);
  must(content.prepare(target.layout()));
  std::vector<Rgba32f> joined(static_cast<std::size_t>(picture.width) * picture.height);
  for (int y = 0; y < picture.height; y += tile.height) {
    for (int x = 0; x < picture.width; x += tile.width) {
      frame::FrameTime time{.tile = {{picture, x, y}}};
      if (tile == picture) time.tile.reset();
      must(content.draw(target, time));
      const auto pixels = stored<Rgba32f>(target);
      for (int row = 0; row < std::min(tile.height, picture.height - y); ++row) {
        std::copy_n(&pixels[static_cast<std::size_t>(row) * tile.width],
                    std::min(tile.width, picture.width - x),
                    &joined[(y + row) * picture.width + x]);
      }
    }
  }
  return joined;
}

TEST_CASE("a shader's tiles join to the bytes of one render") {
  const std::string source = GENERATE(
      "void mainImage(out vec4 c, vec2 p) { vec2 q = (p - .5 * iResolution.xy) / iResolution.y;"
      "c = vec4(p / iResolution.xy, fwidth(sin(9. * length(q))), gl_FragCoord.x * .37 - .11); }",
      "#define AT gl_FragCoord\nuniform vec2 u_resolution;\n"
      "void main() { gl_FragColor = vec4(AT.xy / u_resolution, vec4 (gl_FragCoord).xy); }",
      "varying vec2 uv; vec2 twice = uv * 2.; void main() { gl_FragColor = vec4(uv, twice); }",
      "#version 300 es\nprecision highp float; in vec2 uv; out vec4 c;\n"
      "void main() { c = vec4(uv, dFdy(uv * uv)); }",
      "#version 330\nlayout(origin_upper_left) in vec4 gl_FragCoord; in vec2 uv; out vec4 c;\n"
      "void main() { c = vec4(uv, gl_FragCoord.xy); }");
  CAPTURE(source);
  floatTarget({1, 1});
  const auto content = must(loadShader("s", bytesOf(source)));
  const auto whole = tiled(*content, {37, 22}, {37, 22});
  CHECK(whole.back()[0] == Approx(36.5 / 37));
  CHECK(whole.back()[1] == Approx(21.5 / 22));
  CHECK((tiled(*content, {37, 22}, {16, 6}) == whole));
}

TEST_CASE("an image's tiles join to the bytes of one render") {
  std::vector<Rgba8> noise(std::size_t{23} * 17);
  std::uint32_t state = 1;
  for (Rgba8& color : noise) {
    for (std::uint8_t& value : color) value = (state = state * 1664525 + 1013904223) >> 24;
  }
  const auto content = must(loadImage(png({23, 17}, noise)));
  const auto picture = GENERATE(pixel::Size{23, 17}, pixel::Size{61, 40}, pixel::Size{9, 7});
  CHECK((tiled(*content, picture, {8, 5}) == tiled(*content, picture, picture)));
}

TEST_CASE("an image's tile costs the same in a huge picture, and is empty beyond it") {
  auto target = makeTarget({.size = {2, 1}, .colors = {InternalFormat::RGBA8}});
  const auto content = must(loadImage(png({2, 1}, {{1, 2, 3, 255}, {4, 5, 6, 255}})));
  must(content->prepare(target.layout()));
  const auto at = [&](int x) {
    must(content->draw(target, {.tile = {{{1'000'000, 1'000'000}, x, 5}}}));
    return stored<Rgba8>(target);
  };
  CHECK(at(0) == std::vector<Rgba8>(2, {1, 2, 3, 255}));
  CHECK(at(999'999) == std::vector<Rgba8>{{4, 5, 6, 255}, {}});
  CHECK(at(-1) == std::vector<Rgba8>{{}, {1, 2, 3, 255}});
  CHECK(at(INT32_MAX) == std::vector<Rgba8>(2));
}

}  // namespace
}  // namespace readback::content::test
