// Whatever a shader or a model has that is ignored, replaced or guessed, and nothing else.

#include <fmt/format.h>

#include <cmath>

#include "model_file.h"
#include "src/content/loaders.h"
#include "target.h"
#include "tests/support/catch.h"
#include "tests/support/files.h"
#include "tests/support/results.h"

namespace readback::content::test {
namespace {

using testing::errorOf;
using testing::must;
using Lines = std::vector<std::string>;

std::string onlyOne(const Lines& warnings) {
  INFO(fmt::format("{}", fmt::join(warnings, "\n")));
  REQUIRE(warnings.size() == 1);
  return warnings[0];
}

struct Shader {
  std::unique_ptr<Content> load(std::string_view source, const frame::ContentSpec& spec) const {
    return must(loadShader("my.frag", bytesOf(source), spec, {{"a.png", picture}}));
  }
  Lines warnings(std::string_view declarations, std::string_view red,
                 const frame::ContentSpec& spec = {}) const {
    const std::string source = fmt::format(
        "{}\nvoid mainImage(out vec4 c, vec2 p) {{ c = vec4({}, 0, 0, 1); }}", declarations, red);
    return load(source, spec)->warnings().list();
  }

  gpu::Framebuffer target =
      makeTarget({.size = {1, 1}, .colors = {pixel::InternalFormat::RGBA32F}});
  std::vector<std::byte> picture = png({3, 2}, std::vector<Rgba8>(6));
};

TEST_CASE_METHOD(Shader, "a sampler that is used needs a texture") {
  CHECK_THAT(onlyOne(warnings("", "texture(iChannel2, p).r")),
             Contains("my.frag: ") && Contains("--channel iChannel2=FILE"));
  CHECK(warnings("", "texture(iChannel2, p).r", {.textures = {{"iChannel2", "a.png"}}}).empty());
  CHECK(warnings("uniform sampler2D unused;", "0").empty());
  CHECK_THAT(onlyOne(warnings("uniform samplerCube sky;", "texture(sky, p.xyx).r")),
             Contains("sky"));
}

TEST_CASE("a shader whose loops the driver ends early") {
  const std::string version = GENERATE("100", "120", "300 es", "450");
  const int rounds = GENERATE(100, 300);
  const bool modern = version > "120";
  // The right half counts rounds x rounds.
  const std::string source = fmt::format(R"(#version {}
    #ifdef GL_ES
    precision highp float;
    #endif
    uniform vec2 resolution;
    {}
    void main() {{
      float count = 0., rounds = gl_FragCoord.x < resolution.x / 2. ? 1. : {}.;
      for (float i = 0.; i < rounds; i++) for (float j = 0.; j < rounds; j++) count++;
      {} = vec4(count);
    }})",
                                         version, modern ? "out vec4 color;" : "", rounds,
                                         modern ? "color" : "gl_FragColor");
  Canvas canvas =
      must(Canvas::open("count.frag", bytesOf(source),
                        {.size = {{32, 1}}, .colors = {pixel::InternalFormat::RGBA32F}}));
  CAPTURE(version, rounds);
  const std::vector<Rgba32f> counts = canvas.draw().floats();
  CHECK(counts.front()[0] == 1);
  if (counts.back()[0] == static_cast<float>(rounds * rounds)) {
    CHECK(canvas.warnings().empty());
  } else {
    CHECK(rounds == 300);
    CHECK_THAT(onlyOne(canvas.warnings()), Contains("count.frag: ") && Contains("65535"));
  }
}

TEST_CASE_METHOD(Shader, "a uniform that is used needs a value") {
  CHECK_THAT(onlyOne(warnings("uniform float gain, unused;", "gain")), Contains("--uniform gain="));
  CHECK(warnings("uniform float gain;", "gain", {.uniforms = {{"gain", {0}}}}).empty());
  CHECK(warnings("uniform float a = 0., b[2] = float[](0., 0.);", "a + b[1]").empty());
  CHECK(warnings("", "iTime + iMouse.x + iChannelTime[1] + iChannelResolution[0].x").empty());

  const std::string lamps = "struct Lamp { float power, size; }; uniform Lamp lamps[2];";
  CHECK_THAT(
      onlyOne(warnings(lamps, "lamps[0].power + lamps[1].power + lamps[0].size + lamps[1].size",
                       {.uniforms = {{"lamps[0].power", {1}}}})),
      Contains("\"lamps.size\""));
  CHECK_THAT(onlyOne(warnings("const float gain = 1.;", "gain", {.uniforms = {{"gain", {2}}}})),
             Contains("\"gain\" is not a uniform"));
  CHECK(warnings("uniform float unused;", "0", {.uniforms = {{"unused", {2}}}}).empty());
}

TEST_CASE_METHOD(Shader, "a sampler's name with Resolution is its texture's size") {
  const std::string source =
      "uniform sampler2D u_tex1; uniform vec2 u_tex1Resolution;"
      "void main() { gl_FragColor = vec4(u_tex1Resolution, texture2D(u_tex1, vec2(0)).ba); }";
  const auto content = load(source, {.textures = {{"u_tex1", "a.png"}}});
  must(content->draw(target, {}));
  CHECK(stored<Rgba32f>(target)[0] == Rgba32f{3, 2, 0, 0});
  CHECK(content->warnings().list().empty());
  CHECK_THAT(onlyOne(load(source, {})->warnings().list()), Contains("--channel u_tex1="));
}

TEST_CASE_METHOD(Shader, "an input that only a vertex shader could give is warned of") {
  const auto content = load("void main() { gl_FragColor = gl_TexCoord[0]; }", {});
  CHECK_THAT(onlyOne(content->warnings().list()), Contains("gl_TexCoord"));
}

struct Square : ModelFile<Square> {
  Result<Canvas> open() const {
    return Canvas::open("m.gltf", bytesOf(text()), {.size = {{8, 8}}}, files());
  }
  Lines warnings() const { return must(open()).warnings(); }
};

TEST_CASE_METHOD(Square, "an extension that would change the picture is named, once") {
  const std::string place = GENERATE("/materials/0", "/nodes/0", "/meshes/0/primitives/0", "");
  const std::string name = GENERATE("ACME_fur", "KHR_materials_dispersion");
  set(place + "/extensions/" + name, R"({"dispersion": 1})");
  set("/nodes/1/extensions/" + name, R"({"dispersion": 1})");
  CHECK_THAT(onlyOne(warnings()), StartsWith("m.gltf: ") && Contains(name));
  CHECK(coverageOf(must(open()).draw().bytes()) == "0,0 2,2 4");
}

TEST_CASE_METHOD(Square, "an extension that changes nothing is not warned of") {
  set("/extensionsUsed", R"(["KHR_materials_sheen", "KHR_xmp_json_ld", "KHR_materials_variants"])");
  set("/materials/0/extensions/KHR_materials_ior", R"({"ior": 1.5})");
  set("/materials/0/extensions/KHR_materials_specular", R"({"specularColorFactor": [1.0, 1, 1]})");
  set("/materials/0/extensions/KHR_materials_clearcoat", R"({"clearcoatRoughnessFactor": 0.3})");
  set("/materials/0/extras/extensions/ACME_note", "{}");
  set("/materials/1/extensions/ACME_never_drawn", "{}");
  texture(kPbr + "/baseColorTexture", {1, 1}, {{1, 2, 3, 4}});
  set("/textures/0/extensions/EXT_texture_webp", R"({"source": 0})");
  CHECK_THAT(warnings(), Equals(Lines{}));
  set("/extensionsUsed/-", R"("ACME_anything")");
  CHECK_THAT(onlyOne(warnings()), Contains("ACME_anything"));
}

TEST_CASE_METHOD(Square, "whatever else of a model is dropped or replaced is warned of") {
  texture(kPbr + "/baseColorTexture", {1, 1}, {{1, 2, 3, 4}});
  REQUIRE(accessor<std::uint8_t>("VEC4", std::vector<std::uint8_t>(16)) == 3);
  REQUIRE(warnings().empty());
  const auto [pointer, json, cause] = GENERATE(table<std::string, std::string, std::string>({
      {"/textures/0", R"({"extensions": {"KHR_texture_basisu": {"source": 0}}})",
       "KHR_texture_basisu"},
      {kPbr + "/baseColorTexture/texCoord", "1", "TEXCOORD_1"},
      {"/samplers/0/wrapS", "1234", "1234"},
      {"/materials/0/alphaMode", R"("blend")", "alphaMode"},
      {"/materials/0/doubleSided", R"("true")", "/materials/0/doubleSided"},
      {"/nodes/2/mesh", "0.5", "/nodes/2/mesh"},
      {"/meshes/0/primitives/1", R"({"attributes": {"TEXCOORD_0": 1}})", "no POSITION"},
      {"/meshes/0/primitives/1", R"({"attributes": {"POSITION": "0"}})", "not valid"},
      {kPrimitive + "/attributes/JOINTS_0", "3", "WEIGHTS_0"},
      {"/scenes", R"([{"nodes": [1]}])", "nothing to draw"},
  }));
  set(pointer, json);
  CHECK_THAT(onlyOne(warnings()), Contains(cause) && Contains("; "));
}

TEST_CASE_METHOD(Square, "NaN is warned of, but not among normals") {
  attribute("NORMAL", "VEC3", {0, 0, 1, 0, 0, 1, 0, 0, 1, NAN, NAN, NAN});
  CHECK(warnings().empty());
  attribute("POSITION", "VEC3", {0, 0, NAN, 2, 0, 0, 0, 2, 0, 2, 2, 0});
  CHECK_THAT(onlyOne(warnings()), Contains("NaN"));
}

TEST_CASE_METHOD(Square, "lights that are turned down are warned of") {
  light(R"({"type": "directional", "intensity": 3})");
  CHECK(warnings().empty());
  set("/extensions/KHR_lights_punctual/lights/0/intensity", "683");
  CHECK_THAT(onlyOne(warnings()), Contains("683 lux"));
}

TEST_CASE_METHOD(Square, "a flood of warnings is cut short, and says so") {
  for (int i = 0; i < 100; ++i)
    set(fmt::format("/extensions/ACME_{}{}", i, std::string(999, 'x')), "{}");
  set("/materials/0/alphaMode", R"("blend")");
  const Lines lines = warnings();
  CHECK(lines.size() <= kMaxWarnings);
  for (const std::string& line : lines) CHECK(line.size() <= kMaxWarningBytes);
  CHECK_THAT(lines.front(), Contains("export the model without it"));
  CHECK_THAT(lines.end()[-2], Contains("alphaMode"));
  CHECK_THAT(lines.back(), Contains("more warnings"));
}

void makeFloats(Json& json) {
  if (json.is_number_integer()) json = json.get<double>();
  if (!json.is_structured()) return;
  for (Json& member : json) makeFloats(member);
}

TEST_CASE_METHOD(Square, "a whole number may be written with a fraction") {
  texture(kPbr + "/baseColorTexture", {1, 1}, {{255, 0, 0, 255}});
  set("/nodes/2/extensions/KHR_lights_punctual/light", "0");
  set("/extensions/KHR_lights_punctual/lights/0", R"({"type": "point"})");
  makeFloats(at(""));
  REQUIRE_THAT(text(), Contains(R"("buffer":0.0)"));
  CHECK(must(open()).draw().bytes()[indexOf(0, 0)] == Rgba8{255, 0, 0, 255});
  CHECK(warnings().empty());
}

TEST_CASE_METHOD(Square, "a model that needs more than glTF 2.0 is refused") {
  set("/asset", R"({"version": "2.1", "minVersion": "2.0"})");
  CHECK(open());
  set("/asset/minVersion", GENERATE(R"("2.1")", R"("2.10")", R"("3.0")"));
  CHECK_THAT(errorOf(open()).message, Contains("minVersion"));
}

TEST_CASE("the examples give no warning") {
  const std::string name = GENERATE("demo.frag", "orrery.gltf");
  const auto file = testing::readBytes(testing::projectFile("examples/scenes/" + name));
  CHECK_THAT(must(Canvas::open(name, file, {.size = {{8, 8}}})).warnings(), Equals(Lines{}));
}

}  // namespace
}  // namespace readback::content::test
