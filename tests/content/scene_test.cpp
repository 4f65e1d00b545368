#include <cmath>
#include <limits>
#include <numbers>

#include "stage.h"
#include "tests/support/files.h"

namespace readback::content::test {
namespace {

constexpr float kInfinity = std::numeric_limits<float>::infinity();
constexpr double kNan = std::numeric_limits<double>::quiet_NaN();

/// Adds mesh 1: the same square in red.
void addRedMesh(Model& model) {
  model.at("/materials/1") = Json(model.at("/materials/0"));
  model.at("/meshes/1") = Json(model.at("/meshes/0"));
  model.set("/meshes/1/primitives/0/material", "1");
  model.set("/materials/1/pbrMetallicRoughness/baseColorFactor", "[1, 0, 0, 1]");
}

TEST_CASE_METHOD(Model, "a camera is chosen by name, index or node") {
  at("/cameras/1") = Json(at("/cameras/0"));
  set("/cameras/1/name", R"("Side")");
  set("/nodes/2", R"({"camera": 1, "name": "Rig", "translation": [3, 0, 3]})");
  for (const char* name : {"Side", "1", "Rig"}) {
    options.camera = name;
    CHECK(covered() == "-3,0 -1,2 4");
  }
  options.camera = "0";
  CHECK(covered() == "0,0 2,2 4");
  options.camera = "2";
  CHECK_THAT(errorOf(open()).message, Contains(R"(one of: 0, 1 "Side" on node "Rig")"));
  CHECK_THAT(errorOf(set("/nodes", R"([{"mesh": 0}])").open()).message, Contains("has none"));
}

// With a field of view of 90 degrees, a pixel of the 8x8 picture is one unit wide at a distance
// of 4.
TEST_CASE_METHOD(Model, "eye, target and fov place the camera") {
  if (GENERATE(false, true)) set("/nodes", R"([{"mesh": 0}])");
  options = {.eye = {{-1, 0, 4}}, .target = {{-1, 0, 0}}, .fov = 90};
  CHECK(covered() == "1,0 3,2 4");
  options = {.eye = {{1, 1, 2}}, .fov = 90};
  CHECK(covered() == "-2,-2 2,2 16");

  // Far beyond the file's far plane, and far within its near plane.
  for (const double distance : {4000.0, 0.004}) {
    options = {.eye = {{1, 1, distance}}, .fov = 0.001};
    CHECK(covered() == "-4,-4 4,4 64");
  }

  set("/nodes/0/rotation", "[-0.70710678, 0, 0, 0.70710678]");  // A floor, from z = 0 to -2.
  options = {.eye = {{0, 4, 0}}, .target = {{0, 0, 0}}, .fov = 90};
  CHECK(covered() == "0,0 2,2 4");
  options.eye = {0, -4, 0};
  CHECK(set("/materials/0/doubleSided", "true").covered() == "0,-2 2,0 4");
}

TEST_CASE_METHOD(Model, "a target alone turns the file's camera, or centres the framing") {
  set("/nodes/1/translation", "[1, 1, 4]").set("/nodes/1/rotation", "[0, 1, 0, 0]");
  options = {.target = {{1, 1, 0}}, .fov = 90};
  CHECK(covered() == "-1,-1 1,1 4");

  options = {.target = {{0, 0, 0}}};
  Stage stage = must(set("/nodes", R"([{"mesh": 0}])").open({.size = {{100, 100}}}));
  const pixel::Rect box = subjectOf(stage.draw());
  CHECK(box.x == 50);  // The square's left edge rises from the target.
  CHECK(std::max(box.x + box.width, box.y + box.height) == Approx(50 + 43).margin(1));
}

TEST_CASE_METHOD(Model, "the clipping planes can be set, together or alone") {
  options = {.nearPlane = 2, .farPlane = 6};
  CHECK(must(open()).draw().depths()[kOrigin] == Approx(0.25));
  options = {.eye = {{1, 1, 4}}, .fov = 90, .nearPlane = 2, .farPlane = 6};
  CHECK(must(open()).draw().depths()[kOrigin] == Approx((1 / 2.0 - 1 / 4.0) / (1 / 2.0 - 1 / 6.0)));
  options = {.farPlane = 2.5};
  CHECK(covered() == "0,0 0,0 0");
  options = {.nearPlane = 20};
  CHECK(set("/nodes/0/translation", "[0, 0, -30]").covered() == "0,0 2,2 4");
  options = {.farPlane = 0.5};
  CHECK(set("/nodes/0/translation", "[0, 0, 2.75]").covered() == "0,0 2,2 4");
}

TEST_CASE_METHOD(Model, "a turntable goes anticlockwise around the target") {
  set("/materials/0/doubleSided", "true");
  options = {.target = {{0, 0, 0}}, .turntable = 8};
  CHECK(covered(0) == "0,0 2,2 4");
  CHECK(covered(4) == "-2,0 0,2 4");
  CHECK(covered(8000) == "0,0 2,2 4");
  set("/nodes/0/rotation", "[0, 0.70710678, 0, 0.70710678]");  // From z = 0 to -2.
  CHECK(covered(2) == "0,0 2,2 4");
  options.turntable = -8;
  CHECK(covered(2) == "-2,0 0,2 4");
}

TEST_CASE_METHOD(Model, "a turntable keeps the model in frame all the way round") {
  set("/nodes", R"([{"mesh": 0, "scale": [9, 1, 1]}, {"mesh": 0, "translation": [0, 3, 7]}])");
  set("/materials/0/doubleSided", "true");
  options = {.fov = GENERATE(20.0, 120.0), .turntable = 36};
  Stage stage = must(open({.size = {{120, 80}}}));
  pixel::Rect swept;
  for (int second = 0; second < 36; ++second) {
    swept = bounds(swept, subjectOf(stage.draw({second, 1})));
  }
  CHECK(intersection(swept, {2, 2, 116, 76}) == swept);
  CHECK(std::min(100 * swept.x / 120, 100 * swept.y / 80) <= 12);
}

TEST_CASE_METHOD(Model, "senseless options are refused in one line") {
  const auto [given, fault] = GENERATE(table<SceneOptions, std::string>({
      {{.eye = {{0, kNan, 1}}}, "the eye is 0,nan,1"},
      {{.target = {{kInfinity, 0, 0}}}, "the target is inf"},
      {{.eye = {{1, 2, 3}}, .target = {{1, 2, 3}}}, "the eye is at the target"},
      {{.eye = {{1, 1, 0}}}, "the model's middle"},
      {{.target = {{0, 0, 3}}}, "camera is at the target"},
      {{.fov = 0}, "the fov is 0"},
      {{.fov = 180}, "below 180"},
      {{.fov = kNan}, "the fov is nan"},
      {{.nearPlane = 0}, "the near plane"},
      {{.farPlane = kNan}, "the far plane"},
      {{.nearPlane = 2, .farPlane = 2}, "beyond the near plane"},
      {{.turntable = 0}, "turntable"},
      {{.background = {{255, 0, 0, 1}}}, "from 0 to 1"},
      {{.passes = {Pass::Depth, Pass::Depth}}, "twice"},
      {{.passes = {Pass{9}}}, "color, depth, normal, label"},
  }));
  options = given;
  CHECK_THAT(errorOf(open()).message, Contains(fault) && !Contains("\n"));
}

TEST_CASE("options for another kind of content are refused") {
  using frame::ContentKind;
  const auto refusal = [](const frame::ContentSpec& spec) {
    return errorOf(load(spec, {{"f", {}}})).message;
  };
  CHECK_THAT(refusal({ContentKind::Shader, "f", {.fov = 40}}), Contains("for models"));
  CHECK_THAT(refusal({ContentKind::Image, "f", {.passes = {Pass::Depth}}}), Contains("for models"));
  CHECK_THAT(refusal({ContentKind::Model, "f", {}, {frame::Uniform{}}}), Contains("for shaders"));
  CHECK_THAT(refusal({ContentKind::Image, "f", {}, {}, {frame::TextureSpec{}}}),
             Contains("for shaders"));
}

TEST_CASE("a shader is loaded with its uniforms") {
  Stage stage{nullptr, makeTarget({kSize, {}, {InternalFormat::RGBA8}})};
  const auto source = bytesOf("uniform vec4 tint; void main() { gl_FragColor = tint; }");
  stage.content = must(
      load({frame::ContentKind::Shader, "f", {}, {{"tint", {1, 0.2, 0, 1}}}}, {{"f", source}}));
  must(stage.content->prepare(stage.layout()));
  CHECK(stage.draw().bytes()[0] == Rgba8{255, 51, 0, 255});
}

TEST_CASE_METHOD(Model, "an opaque background comes back as its bytes") {
  const int samples = GENERATE(0, 4);
  const auto format = GENERATE(InternalFormat::RGBA8, InternalFormat::SRGB8_ALPHA8);
  set("/nodes", "[{}]");
  for (std::uint8_t r = 0; r < 86; ++r) {
    const Rgba8 bytes{r, static_cast<std::uint8_t>(r + 85), static_cast<std::uint8_t>(r + 170),
                      255};
    options.background = {bytes[0] / 255.0, bytes[1] / 255.0, bytes[2] / 255.0, 1};
    REQUIRE(must(open({.size = kSize, .colors = {format}, .samples = samples})).draw().bytes()[0] ==
            bytes);
  }
}

TEST_CASE_METHOD(Model, "colour is premultiplied in the buffer's own encoding") {
  const auto format =
      GENERATE(InternalFormat::RGBA8, InternalFormat::SRGB8_ALPHA8, InternalFormat::RGBA32F);
  // Linear 0.214 is sRGB 0.5.
  const double grey = format == InternalFormat::RGBA32F ? 0.214 : 0.5;
  const auto check = [&](const std::array<double, 4>& expected) {
    Stage stage = must(open({.size = kSize, .colors = {format}, .samples = 4}));
    checkNear(stage.draw().floats()[kOrigin], expected, 0.005);
  };
  set(kPbr + "/baseColorFactor", "[1, 0.214, 0, 0.4]");
  options.background = {0.5, 1, 1, 0};
  check({1, grey, 0, 1});
  set("/nodes/0/translation", "[0.5, 0, 0]");
  check({0.5, grey / 2, 0, 0.5});
  set("/materials/0/alphaMode", R"("BLEND")");
  check({0.2, grey * 0.2, 0, 0.2});
  options.background = {0.5, 0, 1, 0.5};
  check({0.2 + 0.8 * grey / 2, grey * 0.2, 0.8 / 2, 0.2 + 0.8 / 2});
}

TEST_CASE("resolving only where a model is gives what resolving everything does") {
  const auto file = testing::readBytes(testing::projectFile("examples/scenes/orrery.gltf"));
  // From afar, with the model at the edge or out of sight, and from within it.
  const auto [eye, target] =
      GENERATE(table<std::array<double, 3>, std::array<double, 3>>({{{0, 9, 40}, {0, 0, 0}},
                                                                    {{0, 9, 40}, {18, 5, 0}},
                                                                    {{0, 9, 40}, {0, 9, 80}},
                                                                    {{1, 0.5, 0}, {0, 0, 5}}}));
  const InternalFormat format = GENERATE(InternalFormat::RGBA8, InternalFormat::SRGB8_ALPHA8,
                                         InternalFormat::RGB565, InternalFormat::RGBA16F);
  Stage stage =
      must(Stage::open({.eye = eye, .target = target, .background = {{0.3, 0.5, 0.7, 0.9}}}, file,
                       {.size = pixel::Size{200, 150}, .colors = {format}, .samples = 4}));
  stage.framebuffer.clear({.color = {{1, 0, 1, 1}}});
  stage.floats();  // What is resolved now must not show later.
  const auto confined = stage.draw({30, 1}).floats();
  stage.draw({30, 1}).framebuffer.bindForDrawing();  // Anything may be drawn after this.
  CHECK((confined == stage.floats()));
}

TEST_CASE_METHOD(Model, "samples smooth the edge of a mask") {
  // Alpha rises by 1/4 a pixel, and reaches the cutoff a quarter of the way into the second.
  attribute("COLOR_0", "VEC4", {1, 1, 1, 0, 1, 1, 1, 1, 1, 1, 1, 0, 1, 1, 1, 1});
  set("/nodes/0/scale", "[2, 2, 1]").set("/materials/0/alphaMode", R"("MASK")");
  set("/materials/0/alphaCutoff", "0.3125");
  options.background = {0, 0, 0, 0};
  const auto pixels = must(open({.size = kSize, .samples = 4})).draw().bytes();
  CHECK(pixels[indexOf(0, 0)] == Rgba8{0, 0, 0, 0});
  CHECK(pixels[indexOf(1, 0)] == Rgba8{191, 191, 191, 191});
  CHECK(pixels[indexOf(2, 0)] == Rgba8{255, 255, 255, 255});
}

TEST_CASE_METHOD(Model, "passes get their formats, and unsuitable ones are refused") {
  using enum InternalFormat;
  options.passes = {Pass::Label, Pass::Depth, Pass::Color, Pass::Normal};
  CHECK(must(open()).layout().kind == pixel::FramebufferKind::Object);
  CHECK(must(open()).layout().colors == std::vector{R32UI, R32F, RGBA8, RGBA32F});
  Stage stage = must(open({.size = kSize, .colors = {RGBA16F}}));
  CHECK(stage.layout().colors == std::vector{R32UI, R32F, RGBA16F, RGBA32F});
  CHECK(stage.draw().labels(Attachment::Color0)[kOrigin] == 1);
  CHECK(stage.normals()[kOrigin] == Rgba32f{1, 1, 1, 1});  // Here, the colour.
  CHECK_THAT(errorOf(open({.size = kSize, .colors = {R32UI, RGBA8}})).message,
             Contains("depth pass cannot be drawn into RGBA8; use R32F"));
  CHECK_THAT(errorOf(stage.content->prepare({kSize, {}, {R32UI}})).message,
             Contains("has 1 for 4"));
}

TEST_CASE_METHOD(Model, "depth, normal and label agree, and are never antialiased") {
  // A slope, z = -x, in front of a wall. Both have edges that cut through pixels.
  set("/nodes/0", R"({"mesh": 0, "name": "slope", "translation": [-0.7, 0.3, 0.7],
                      "rotation": [0, 0.38268343, 0, 0.92387953], "scale": [1.41421356, 1, 1]})");
  set("/nodes/2", R"({"mesh": 0, "translation": [0.3, -0.7, -2]})");
  const frame::SurfaceSpec spec{.size = kSize, .samples = GENERATE(0, 4)};
  Stage plain = must(open(spec));
  options.passes = kAllPasses;
  Stage stage = must(open(spec));
  CHECK(stage.draw().bytes() == plain.draw().bytes());
  CHECK(stage.depths() == plain.depths());
  CHECK(stage.content->labels() == std::vector<std::string>{"slope", "node 1", "node 2"});

  const auto metres = stage.metres();
  const auto normals = stage.normals();
  const auto labels = stage.labels();
  for (int i = 0; i < 64; ++i) {
    const int x = i % 8 - 4;
    const int y = i / 8 - 4;
    CAPTURE(x, y);
    if (x >= -1 && x < 1 && y >= 0 && y < 2) {
      CHECK(labels[i] == 1);
      CHECK(metres[i] == Approx(3 + x + 0.5).margin(0.005));
      checkNear(normals[i], {std::sqrt(0.5), 0, std::sqrt(0.5), 1}, 0.002);
    } else if (x >= 0 && x < 2 && y >= -1 && y < 1) {
      CHECK(labels[i] == 3);
      CHECK(metres[i] == Approx(5));
      checkNear(normals[i], {0, 0, 1, 1}, 1e-5);
    } else {
      CHECK(labels[i] == 0);
      CHECK(metres[i] == kInfinity);
      CHECK(normals[i] == Rgba32f{});
    }
  }
}

TEST_CASE_METHOD(Model, "normals are in world space, on the side that is seen") {
  attribute("NORMAL", "VEC3", {0, 0.6, 0.8, 0, 0.6, 0.8, 0, 0.6, 0.8, 0, 0.6, 0.8});
  set("/materials/0/doubleSided", "true");
  const double side = GENERATE(1, -1);
  options = {.eye = {{3, 2, 3 * side}}, .passes = {Pass::Normal}};
  checkNear(must(open()).draw().floats()[kOrigin], {0, 0.6 * side, 0.8 * side, 1}, 1e-5);
}

TEST_CASE_METHOD(Model, "one geometry pass fills a window, stereo and multisampled too") {
  const frame::SurfaceSpec spec{.size = kSize, .samples = GENERATE(0, 4), .stereo = true};
  const Attachment eye = GENERATE(Attachment::BackLeft, Attachment::BackRight);
  set("/nodes/0/translation", "[0.3, 0, 0]");
  CHECK(must(open(spec)).draw().bytes(eye)[indexOf(1, 0)] == Rgba8{255, 255, 255, 255});
  options.passes = {Pass::Label};
  Stage labels = must(open(spec));
  CHECK(labels.draw().labels(eye)[kOrigin] == 1);
  options.passes = {Pass::Depth};
  Stage stage = must(open(spec));
  CHECK(stage.layout().kind == pixel::FramebufferKind::Window);
  CHECK(stage.draw().metres(eye)[kOrigin] == Approx(3));
  CHECK(stage.metres(eye)[indexOf(2, 0)] == kInfinity);
  CHECK(stage.depths()[kOrigin] == Approx(0.25));
  CHECK(stage.depths()[0] == 1);
}

TEST_CASE_METHOD(Model, "clearing a part of a multisampled pass keeps the rest") {
  options.passes = kAllPasses;
  Stage stage = must(open({.size = kSize, .samples = 4}));
  stage.draw().framebuffer.clear({.color = {{7, 7, 7, 7}}, .rect = {{0, 0, 1, 1}}});
  CHECK(stage.labels()[0] == 7);
  CHECK(stage.labels()[kOrigin] == 1);
  CHECK(stage.metres()[kOrigin] == Approx(3));
  CHECK(stage.metres()[1] == kInfinity);
}

TEST_CASE_METHOD(Model, "geometry passes see through masks and thin glass") {
  const auto [mode, alpha, label, windowDepth] =
      GENERATE(table<std::string, double, unsigned, double>({{"MASK", 0.7, 3, 0.5},
                                                             {"MASK", 0.9, 1, 0.25},
                                                             {"BLEND", 0.4, 3, 0.5},
                                                             {"BLEND", 0.6, 1, 0.5}}));
  addRedMesh(*this);
  set("/nodes/2", R"({"mesh": 1, "translation": [0, 0, -2]})");
  at("/materials/0").update({{"alphaMode", mode}, {"alphaCutoff", 0.8}});
  at(kPbr + "/baseColorFactor") = {1, 1, 1, alpha};
  options.passes = {Pass::Label, Pass::Depth};
  if (GENERATE(false, true)) options.passes.push_back(Pass::Color);
  Stage stage = must(open());
  CHECK(stage.draw().labels(Attachment::Color0)[kOrigin] == label);
  CHECK(stage.metres()[kOrigin] == Approx(label == 1 ? 3 : 5));
  CHECK(stage.depths()[kOrigin] == Approx(windowDepth));
}

TEST_CASE_METHOD(Model, "planes at 1000 m and 1000.5 m stay apart with the near plane at 1 cm") {
  addRedMesh(*this);
  set("/cameras/0", R"({"type": "perspective", "perspective": {"yfov": 1, "znear": 0.01}})");
  set("/nodes", R"([{"camera": 0},
    {"mesh": 0, "scale": [900, 900, 1], "translation": [-900, -900, -1000.5]},
    {"mesh": 1, "scale": [800, 800, 1], "translation": [-800, -800, -1000]},
    {"mesh": 0, "scale": [700, 700, 1], "translation": [-700, -700, -1000.5]}])");
  if (GENERATE(false, true)) options.farPlane = 2000;
  const frame::SurfaceSpec spec{.size = kSize, .samples = GENERATE(0, 4)};
  Stage plain = must(open(spec));
  CHECK(plain.draw().bytes() == std::vector(64, Rgba8{255, 0, 0, 255}));
  const double beyondFar = options.farPlane ? 1 / *options.farPlane : 0;
  CHECK(plain.depths()[0] == Approx((100 - 0.001) / (100 - beyondFar)).epsilon(0).margin(2e-7));

  options.passes = kAllPasses;
  Stage stage = must(open(spec));
  CHECK(stage.draw().labels() == std::vector<std::uint32_t>(64, 3));
  for (const float metres : stage.metres()) CHECK(metres == Approx(1000).epsilon(1e-6));
}

TEST_CASE_METHOD(Model, "a tile shows its part of a picture larger than any viewport") {
  // 5000 pixels a unit, so the square's upper right corner is at (50000, 30000).
  Stage stage = must(open());
  const auto subjectAt = [&](int x, int y) {
    return subjectOf(stage.draw({.tile = {{{80000, 40000}, x, y}}}));
  };
  CHECK(subjectAt(49997, 29995) == pixel::Rect{0, 0, 3, 5});
  CHECK(subjectAt(39998, 19999) == pixel::Rect{2, 1, 6, 7});
  CHECK(subjectAt(50000, 25000).empty());
  CHECK_THAT(errorOf(stage.content->draw(stage.framebuffer, {.tile = frame::Tile{}})).message,
             Contains("0x0"));
}

TEST_CASE_METHOD(Model, "a mesh that is morphed into a tile is drawn there") {
  at(kPrimitive + "/targets/0/POSITION") = accessor("VEC3", {0, 0, 0, 9, 0, 0, 0, 0, 0, 9, 0, 0});
  Stage stage = must(set("/meshes/0/weights", "[1]").open());
  CHECK(subjectOf(stage.draw({.tile = {{{32, 8}, 24, 0}}})) == pixel::Rect{0, 4, 3, 2});
}

TEST_CASE("tiles of the sample models join up in every pass") {
  const std::string name = GENERATE("AlphaBlendModeTest.glb", "CesiumMilkTruck.glb");
  const auto path = testing::sampleOrSkip("models/" + name);
  if (!path) return;
  const auto file = testing::readBytes(*path);
  constexpr pixel::Size kPicture{150, 100};
  constexpr int kSide = 64;
  const SceneOptions options{.passes = kAllPasses};
  Stage whole = must(Stage::open(options, file, {.size = kPicture, .samples = 4}));
  Stage part = must(Stage::open(options, file, {.size = {{kSide, kSide}}, .samples = 4}));
  const auto passesOf = [](Stage& c) {
    return std::tuple(c.bytes(), c.metres(), c.normals(), c.labels());
  };
  const auto [colors, metres, normals, labels] = passesOf(whole.draw());
  int differing = 0;
  for (int tile = 0; tile < 6; ++tile) {
    const int left = tile % 3 * kSide;
    const int bottom = tile / 3 * kSide;
    const auto [c, m, n, l] = passesOf(part.draw({.tile = {{kPicture, left, bottom}}}));
    for (int i = 0; i < kSide * kSide; ++i) {
      const int x = left + i % kSide;
      const int y = bottom + i / kSide;
      if (x >= kPicture.width || y >= kPicture.height) continue;
      const int j = y * kPicture.width + x;
      differing += l[i] != labels[j] || m[i] != Approx(metres[j]).epsilon(1e-4) ||
                   std::abs(n[i][1] - normals[j][1]) > 0.02 || std::abs(c[i][1] - colors[j][1]) > 2;
    }
  }
  CHECK(differing <= 3);  // Rounding may move an edge across a sample.
}

}  // namespace
}  // namespace readback::content::test
