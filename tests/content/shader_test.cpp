#include "canvas.h"
#include "tests/support/catch.h"
#include "tests/support/files.h"
#include "tests/support/results.h"

namespace readback::content::test {
namespace {

using pixel::InternalFormat;
using testing::errorOf;
using testing::must;

Result<Canvas> open(std::string_view source, frame::SurfaceSpec spec = {}) {
  spec.size = {4, 2};
  return Canvas::open("my.frag", bytesOf(source), spec);
}

Rgba32f lastPixel(std::string_view source, const frame::FrameTime& time = {}) {
  return must(open(source, {.colors = {InternalFormat::RGBA32F}})).draw(time).floats().back();
}

std::string shadertoy(std::string_view body) {
  return fmt::format("void mainImage(out vec4 c, in vec2 p) {{\n{}\n}}", body);
}

TEST_CASE("a Shadertoy shader gets its inputs, and its values are kept") {
  CHECK(lastPixel(shadertoy("c = vec4(p, iResolution.xy);")) == Rgba32f{3.5, 1.5, 4, 2});
  CHECK(lastPixel(shadertoy("c = vec4(iTime, iFrame, iTimeDelta, -iFrameRate);"), {6, 4}) ==
        Rgba32f{1.5, 6, 0.25, -4});
  CHECK(lastPixel(shadertoy("c = iMouse + texture(iChannel3, p) + iChannelTime[1] + "
                            "iChannelResolution[2].x; c.xy += vec2(iDate.x, iSampleRate);")) ==
        Rgba32f{2000, 44100, 0, 1});
  CHECK(lastPixel(shadertoy("c.g = 2.0;")) == Rgba32f{0, 2, 0, 1});
}

TEST_CASE("every dialect of GLSL draws the same") {
  const std::string source = GENERATE(
      "uniform vec2 iResolution; void main() { gl_FragColor = vec4(gl_FragCoord.xy / "
      "iResolution, 0, 1); }",
      "#ifdef GL_ES\nprecision mediump float;\n#endif\nvarying vec2 uv;\n"
      "void main() { vec2 sample = uv; gl_FragData[0] = vec4(sample, 0, 1); }",
      "#version 100\nprecision highp float; uniform vec2 u_resolution;\n"
      "void main() { gl_FragColor = vec4(gl_FragCoord.xy / u_resolution, 0, 1); }",
      "/* mainImage, \xC3\xA9 */\n#version 330 core\nin vec2 st; out vec4 c;\n"
      "void main() { c = vec4(st, 0, 1); }",
      "#version 300 es\nprecision highp float; uniform ivec2 iResolution; out vec4 c;\n"
      "void main() { c = vec4(gl_FragCoord.xy / vec2(iResolution), 0, 1); }",
      "#version 450\nlayout(location = 3) in vec2 uv; layout(location = 0) out vec4 c;\n"
      "void main() { c = vec4(uv, 0, 1); }",
      "// void main()\nvoid mainImage(out vec4 c, vec2 p) { c = vec4(p / iResolution.xy, 0, 1); }");
  CAPTURE(source);
  CHECK(lastPixel(source) == Rgba32f{0.875, 0.75, 0, 1});
}

TEST_CASE("a shader may have a byte-order mark, CRLF or UTF-16") {
  const std::string text = "#version 120\r\nvoid main() {\r\n gl_FragColor = vec4(3); }\r\n";
  std::string little = "\xFF\xFE";
  std::string big = "\xFE\xFF";
  for (const char c : text) {
    little += {c, 0};
    big += {0, c};
  }
  for (const std::string& file : {"\xEF\xBB\xBF" + text, little, big, little.substr(2)}) {
    CHECK(lastPixel(file) == Rgba32f{3, 3, 3, 3});
  }
}

TEST_CASE("a compile error has the user's file name and line, on one line") {
  const std::string source = GENERATE(shadertoy("\nc = oops;\nc = again;"),
                                      "/* a\r\nb */\r\nvoid main() { gl_FragColor = oops; }",
                                      "#version 120\nvoid main() {\ngl_FragColor = oops; }",
                                      "\n#version 300 es\nvoid main() { oops; }");
  const Error error = errorOf(open(source));
  CHECK(error.code == ErrorCode::BadInput);
  CHECK_THAT(error.message, StartsWith("my.frag:3: ") && Contains("oops") && !Contains("\n"));
}

TEST_CASE("a file that is no shader is refused") {
  CHECK_THAT(errorOf(open("")).message, Contains("main or mainImage"));
  CHECK_THAT(errorOf(open("float remain;")).message, StartsWith("my.frag: ") && Contains("main"));
}

TEST_CASE("a shader's outputs go to their attachments, and the rest are zero") {
  Canvas canvas = must(open(R"(#version 330
    layout(location = 0) out vec4 color;
    layout(location = 2) out ivec4 numbers;
    void main() { color = vec4(0.2); numbers = ivec4(300, -5, 0, 1 << 30); })",
                            {.kind = pixel::FramebufferKind::Object}));
  REQUIRE(canvas.layout().colors ==
          std::vector{InternalFormat::RGBA8, InternalFormat::RGBA8, InternalFormat::RGBA32I});
  CHECK(canvas.draw().bytes()[0] == Rgba8{51, 51, 51, 51});
  CHECK(canvas.read<Rgba8>(GL_RGBA, GL_UNSIGNED_BYTE, pixel::Attachment::Color1)[0] == Rgba8{});
  CHECK(canvas.read<std::array<int, 4>>(GL_RGBA_INTEGER, GL_INT, pixel::Attachment::Color2)[0] ==
        std::array{300, -5, 0, 1 << 30});
}

TEST_CASE("an integer buffer takes Shadertoy's colour as numbers, but no float output") {
  const frame::SurfaceSpec spec{.colors = {InternalFormat::RGBA8UI}};
  CHECK(must(open(shadertoy("c = vec4(1, 2, 200, 4);"), spec))
            .draw()
            .read<Rgba8>(GL_RGBA_INTEGER, GL_UNSIGNED_BYTE)[0] == Rgba8{1, 2, 200, 4});
  CHECK_THAT(errorOf(open("void main() { gl_FragColor = vec4(1); }", spec)).message,
             Contains("RGBA8UI") && Contains("uvec4"));
}

TEST_CASE("gl_FragDepth brings a depth buffer, and discarded pixels are clear") {
  Canvas canvas = must(open(shadertoy("if (p.x < 1.) discard; c = vec4(1); gl_FragDepth = .25;")));
  const std::vector<float> depths = canvas.draw().depths();
  CHECK(depths[0] == 1);
  CHECK(depths[1] == Approx(0.25));
  CHECK(canvas.bytes()[0] == Rgba8{});
}

TEST_CASE("a shader's colour is neither dithered nor sRGB-encoded") {
  const std::string grey = shadertoy("c = vec4(0.4);");
  CHECK(must(open(grey, {.colors = {InternalFormat::SRGB8_ALPHA8}})).draw().bytes()[0][0] == 102);
  // 0.4 of 31 is 12.4, and 0.4 of 63 is 25.2.
  CHECK(must(open(grey, {.colors = {InternalFormat::RGB565}}))
            .draw()
            .read<std::uint16_t>(GL_RGB, GL_UNSIGNED_SHORT_5_6_5) ==
        std::vector<std::uint16_t>(8, 12 << 11 | 25 << 5 | 12));
}

TEST_CASE("the examples move, and a frame does not depend on those before it") {
  const std::string name = GENERATE("demo.frag", "orrery.gltf");
  const auto file = testing::readBytes(testing::projectFile("examples/scenes/" + name));
  Canvas canvas = must(Canvas::open(name, file, {.size = {{64, 36}}}));
  const auto alone = canvas.draw({90}).bytes();
  CHECK(canvas.draw({200}).bytes() != alone);
  CHECK(canvas.draw({90}).bytes() == alone);
}

}  // namespace
}  // namespace readback::content::test
