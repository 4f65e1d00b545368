#include <nlohmann/json.hpp>

#include "readback/base/bytes.h"
#include "target.h"
#include "tests/support/catch.h"

namespace readback::content::test {
namespace {

using Json = nlohmann::json;
using testing::errorOf;
using testing::must;

std::string mainImage(std::string_view color) {
  return fmt::format("void mainImage(out vec4 c, in vec2 p) {{ c = {}; }}\n", color);
}

struct Shaders {
  std::map<std::string, std::string> files;
  frame::ContentSpec spec{frame::ContentKind::Shader, "main.frag"};
  gpu::Framebuffer target = makeTarget({{4, 4}, {}, {pixel::InternalFormat::RGBA32F}});
  std::unique_ptr<Content> content;

  Result<> open() {
    Files sent;
    for (const auto& [name, text] : files) sent[name] = bytesOf(text);
    content = RB_TRY(load(spec, sent));
    return content->prepare(target.layout());
  }
  /// Of the lower left pixel.
  Rgba32f color(const frame::FrameTime& time = {}) {
    if (!content) must(open());
    must(content->draw(target, time));
    return stored<Rgba32f>(target)[0];
  }
  void image(const std::string& name, pixel::Size size, const std::vector<Rgba8>& pixels) {
    files[name] = asText(png(size, pixels));
  }

  /// Adds a pass to Shadertoy's export. Its output has its name as the id.
  void pass(const std::string& name, const char* type, const std::string& code,
            std::string_view inputs = "[]") {
    passes.push_back({{"name", name},
                      {"type", type},
                      {"code", code},
                      {"inputs", Json::parse(inputs)},
                      {"outputs", {{{"id", name}}}}});
    files[spec.mainFile = "toy.json"] = Json{{"Shader", {{"renderpass", passes}}}}.dump();
  }
  Json passes;
};

TEST_CASE_METHOD(
    Shaders, "includes nest, are found beside the file that names them, and follow conditions") {
  files["main.frag"] =
      "#include \"lib/a.glsl\"\n#ifdef GONE\n#include \"gone.glsl\"\n#endif\n#include <lib/b.glsl> "
      "// again\n" +
      mainImage("vec4(a(), b(), 0, 1)");
  files["lib/a.glsl"] = "#include \"b.glsl\"\nfloat a() { return 2. * b(); }";
  files["lib/b.glsl"] = GENERATE(
      "#pragma once\n#include \"b.glsl\"\nfloat b() { return 3.; }", "float b() { return 3.; }",
      "#ifndef B\n#define B\n#include \"b.glsl\"\nfloat b() { return 3.; }\n#endif");
  CHECK(color() == Rgba32f{6, 3, 0, 1});
}

TEST_CASE_METHOD(Shaders, "an error names the included file and its line, and so does a cycle") {
  files["main.frag"] = "\n#include \"a.glsl\"\n" + mainImage("vec4(later)");
  const auto [included, place] = GENERATE(table<std::string, std::string>({
      {"\n\nfloat a = wrong;", "a.glsl:3: error"},
      {"\n\n\n", "main.frag:3: error"},
      {"\n#include \"b.glsl\"", "a.glsl:2: the included file 'b.glsl' is missing"},
      {"#include \"main.frag\"", "cycle (main.frag:2 -> a.glsl:1 -> main.frag:2)"},
  }));
  files["a.glsl"] = included;
  CHECK_THAT(errorOf(open()).message, Contains(place));
}

TEST_CASE_METHOD(Shaders,
                 "the files that a shader lacks are asked for until they come or are unavailable") {
  files["main.frag"] =
      "#include \"a.glsl\"\n#iChannel0 \"file://b.png\"\n" + mainImage("texture(iChannel0, p)");
  spec.askForFiles = true;
  const Error error = errorOf(open());
  CHECK(frame::needsFiles(error));
  CHECK(error.accepted == std::vector<std::string>{"a.glsl", "b.png"});
  files["a.glsl"] = "";
  spec.unavailableFiles = {"b.png"};
  CHECK(color() == Rgba32f{0, 0, 0, 1});
  CHECK_THAT(content->warnings().list().at(0), Contains("'b.png' is missing"));
}

TEST_CASE_METHOD(
    Shaders,
    "a frame with feedback is the same alone, in order and in tiles, and none is drawn twice") {
  files["main.frag"] =
      "#iChannel0 \"self\"\n" +
      mainImage("texelFetch(iChannel0, ivec2(iResolution.xy - p), 0) + vec4(1, iFrame, p.x, 0)");
  CHECK(color({4}) == Rgba32f{5, 10, 8.5, 0});
  CHECK(content->hasFeedback());
  CHECK(content->animated());
  CHECK_FALSE(must(content->catchUp({4, 4}, {5})));
  CHECK(color({4}) == Rgba32f{5, 10, 8.5, 0});
  CHECK(color({1}) == Rgba32f{2, 1, 4, 0});
  CHECK(color({1, 60, frame::Tile{{16, 8}, 4, 4}}) == Rgba32f{2, 1, 16, 0});
  CHECK(errorOf(content->draw(target, {frame::kMaxFeedbackFrames * 2})).code ==
        ErrorCode::OverLimit);
}

TEST_CASE_METHOD(
    Shaders, "a viewer's mouse does not restart feedback, and leaves no trace in a later read") {
  files["main.frag"] =
      "#iChannel0 \"self\"\n" + mainImage("texture(iChannel0, vec2(0)) + vec4(1, iMouse.x, 0, 0)");
  color({1});
  CHECK(color({.number = 2, .interaction = {.mouse = {7, 0, 0, 0}}}) == Rgba32f{3, 7, 0, 0});
  CHECK(color({3}) == Rgba32f{4, 0, 0, 0});
}

TEST_CASE_METHOD(
    Shaders, "another shader is a buffer of floats, with the filter and wrap that its lines give") {
  const auto [lines, red] = GENERATE(table<std::string, float>(
      {{"", -10},
       {"#iChannel1::MagFilter \"Nearest\"\n#iChannel1::MinFilter \"Nearest\"\n", -12},
       {"#iChannel1::WrapMode \"Clamp\"\n", -28},
       {"#iChannel1::WrapMode \"Mirror\"\n", -22}}));
  files["main.frag"] =
      lines +
      "#iChannel1 \"file://sub/ramp.glsl\"\n#iUniform color3 tint = color3(2) in {0, 5}\n"
      "void main() { gl_FragColor = vec4(texture2D(iChannel1, vec2(1.3125, 0.5)).r, tint.g, "
      "iChannelResolution[1].x, iGlobalTime); }";
  files["sub/ramp.glsl"] = "uniform float gain;\n" + mainImage("vec4(gain * p.x)");
  spec.uniforms = {{"gain", {-8}}};
  CHECK(color({3, 1}) == Rgba32f{red, 2, 4, 3});
  CHECK(content->warnings().list().empty());
  CHECK_FALSE(content->hasFeedback());
}

TEST_CASE_METHOD(Shaders, "a cube map's six files are found by their pattern, with their tops up") {
  std::uint8_t face = 0;
  for (const char* name : {"px", "nx", "py", "ny", "pz", "nz"}) {
    face += 17;
    image(fmt::format("sky_{}.png", name), {2, 2},
          {{face, 255, 0, 255}, {face, 255, 0, 255}, {face, 0, 0, 255}, {face, 0, 0, 255}});
  }
  files["main.frag"] = "#iChannel0 \"file://sky_{}.png\"\n#iChannel0::Type \"CubeMap\"\n" +
                       mainImage("texture(iChannel0, vec3(0, 0.5, -1))");
  CHECK(color()[0] == Approx(0.4));
  CHECK(color()[1] == 1);
}

TEST_CASE_METHOD(
    Shaders, "an export's buffers run from A to D, share Common, and end in an opaque picture") {
  const std::string both =
      R"([{"channel": 0, "ctype": "buffer", "id": "Buffer A"}, {"channel": 1, "type": "buffer", "id": "Buffer B"}])";
  pass("Image", "image", mainImage("vec4(AT(iChannel0), AT(iChannel1), 0, 0)"), both);
  pass("Buffer B", "buffer", mainImage("vec4(10. * AT(iChannel0))"), both);
  pass("Buffer A", "buffer", mainImage("vec4(1. + AT(iChannel1))"), both);
  pass("Common", "common", "#define AT(channel) texelFetch(channel, ivec2(p), 0).a");
  CHECK(color({2}) == Rgba32f{111, 1110, 0, 1});
  CHECK(content->warnings().list().empty());
  CHECK(content->colorTraits().alpha == frame::Alpha::Opacity);
  pass("Buffer C", "buffer", "\n" + mainImage("wrong"));
  CHECK_THAT(errorOf(open()).message, StartsWith("toy.json (Buffer C):2: "));
}

TEST_CASE_METHOD(Shaders, "an export's cube pass gets the direction of each texel") {
  pass("Cube A", "cubemap",
       "void mainCubemap(out vec4 c, vec2 p, vec3 from, vec3 way) { c = vec4(way, 1); }");
  pass("Image", "image", "uniform vec3 way;\n" + mainImage("texture(iChannel0, way)"),
       R"([{"channel": 0, "ctype": "cubemap", "id": "Cube A"}])");
  const int axis = GENERATE(0, 1, 2);
  std::vector<double> way{2.0 / 7, -3.0 / 7, GENERATE(6.0, -6.0) / 7};
  std::ranges::rotate(way, way.begin() + axis);
  spec.uniforms = {{"way", way}};
  const Rgba32f seen = color();
  for (int i = 0; i < 3; ++i) CHECK(seen[i] == Approx(way[i]).margin(2e-3));
}

TEST_CASE_METHOD(
    Shaders,
    "an export's image is read with its sampler's settings, or stood in for with a warning") {
  pass(
      "Image", "image", mainImage("texture(iChannel2, vec2(0.5, 1.25))"),
      R"([{"channel": 2, "ctype": "texture", "src": "/media/a/x.png", "sampler": {"filter": "nearest", "wrap": "repeat", "vflip": "false", "srgb": true}}])");
  must(open());
  CHECK_THAT(content->warnings().list().at(0),
             Contains(R"(iChannel2: the export lacks "/media/a/x.png")"));
  image("x.png", {1, 2}, {{188, 0, 0, 255}, {0, 0, 255, 255}});
  must(open());
  CHECK(content->warnings().list().empty());
  CHECK(color()[0] == Approx(0.503).margin(0.004));
}

TEST_CASE_METHOD(Shaders, "a file that is no export, or a line that makes no sense, is refused") {
  const auto [name, text, cause] = GENERATE(table<std::string, std::string, std::string>({
      {"a.json", "{", "not valid JSON"},
      {"a.json", R"({"name": "package"})", "no image pass"},
      {"a.json", "[{}, {}]", "2 shaders"},
      {"a.frag", "\n#iChannel0::WrapMode \"Twist\"",
       "a.frag:2: 'Twist' is not a WrapMode; use Repeat"},
      {"a.frag", "#iChannel0 \"file://b.glsl\"", "'b.glsl' is missing"},
      {"a.frag", "#iChannel12 \"self\"", "from 0 to 9"},
  }));
  files[spec.mainFile = name] = text;
  CHECK_THAT(errorOf(open()).message, Contains(cause));
}

}  // namespace
}  // namespace readback::content::test
