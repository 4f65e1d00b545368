#include <draco/compression/encode.h>
#include <draco/mesh/triangle_soup_mesh_builder.h>

#include <cmath>
#include <numbers>

#include "model_file.h"
#include "tests/support/catch.h"
#include "tests/support/files.h"
#include "tests/support/results.h"

namespace readback::content::test {
namespace {

using pixel::InternalFormat;
using std::numbers::pi;
using testing::errorOf;
using testing::must;

struct Model : ModelFile<Model> {
  Result<Canvas> open(frame::SurfaceSpec spec = {.size = {{8, 8}}}, bool complete = true) const {
    return Canvas::open("m.gltf", bytesOf(text()), std::move(spec), files(), complete);
  }

  /// Of the pixel whose lower left corner is at (x, y) in the scene.
  Rgba8 color(int x = 0, int y = 0) const { return must(open()).draw().bytes()[indexOf(x, y)]; }
  float linearRed() const {
    Canvas canvas = must(open({.size = {{8, 8}}, .colors = {InternalFormat::RGBA32F}}));
    return canvas.draw().floats()[indexOf(0, 0)][0];
  }
  std::string covered(int second = 0) const {
    return coverageOf(must(open()).draw({second, 1}).bytes());
  }
};

const std::string kSquare = "0,0 2,2 4";
const std::string kNothing = "0,0 0,0 0";

TEST_CASE_METHOD(Model, "a model gets colour and depth, and is lit in linear space") {
  set(kPbr + "/baseColorFactor", "[0.5, 0.002, 1, 0.3]");
  Canvas canvas = must(open());
  CHECK(canvas.layout().depthStencil == InternalFormat::DEPTH24_STENCIL8);
  CHECK(covered() == kSquare);
  CHECK(color() == Rgba8{188, 7, 255, 255});  // 1.055 c^(1/2.4) - 0.055, and 12.92 c.
  CHECK(linearRed() == 0.5);
  CHECK(canvas.draw().depths()[indexOf(0, 0)] == Approx((3.0 - 1) / (9 - 1)));
  CHECK(canvas.depths()[0] == 1);
  CHECK(must(open({.size = {{8, 8}}, .colors = {InternalFormat::SRGB8_ALPHA8}})).draw().bytes() ==
        canvas.bytes());
}

TEST_CASE_METHOD(Model, "nodes are placed by their ancestors, and only the scene's are shown") {
  set("/nodes/0/translation", "[1, 0, 0]");
  set("/nodes/2", R"({"children": [0], "scale": [1, 0.5, 1], "rotation": [0, 0, 0.7071, 0.7071]})");
  set("/nodes/3", R"({"children": [2], "matrix": [1,0,0,0, 0,1,0,0, 0,0,1,0, 0,-2,0,1]})");
  set("/nodes/4", R"({"mesh": 0})");
  set("/scenes", R"([{"nodes": [4]}, {"nodes": [1, 3]}])").set("/scene", "1");
  CHECK(covered() == "-1,-1 0,1 2");
}

TEST_CASE_METHOD(Model, "back faces are hidden unless double-sided; a mirror shows the front") {
  CHECK(set("/nodes/0/scale", "[-1, 1, 1]").covered() == "-2,0 0,2 4");
  CHECK(set("/nodes/0/scale", "[1, 1, 1]").set("/nodes/0/rotation", "[0, 1, 0, 0]").covered() ==
        kNothing);
  CHECK(set("/materials/0/doubleSided", "true").covered() == "-2,0 0,2 4");
}

TEST_CASE_METHOD(Model, "every primitive mode is drawn") {
  const auto draw = [&](int mode, const std::vector<std::uint8_t>& indices) {
    at(kPrimitive + "/mode") = mode;
    at(kPrimitive + "/indices") = accessor("SCALAR", indices);
    return covered();
  };
  CHECK(draw(GL_TRIANGLE_STRIP, {0, 1, 2, 3}) == kSquare);
  CHECK(draw(GL_TRIANGLE_FAN, {0, 1, 3, 2}) == kSquare);
  set("/nodes/0/translation", "[0.5, 0.5, 0]");
  CHECK(draw(GL_POINTS, {0, 1, 2, 3}) == "0,0 3,3 4");
  CHECK(draw(GL_LINES, {0, 1}) == "0,0 2,1 2");  // A line leaves out its last pixel.
  CHECK(draw(GL_LINE_STRIP, {0, 1, 3}) == "0,0 3,2 4");
  CHECK(draw(GL_LINE_LOOP, {0, 1, 3, 2}) == draw(GL_LINE_STRIP, {0, 1, 3, 2, 0}));
}

TEST_CASE_METHOD(Model, "accessors may be interleaved, quantised and sparse") {
  Json& positions = attribute<std::int8_t>(
      "POSITION", "VEC3", {9, 9, 9, 9, -128, -127, 0, 9, 0, -127, 0, 9, -127, 0, 0, 9, 0, 0, 0, 9});
  positions.update({{"count", 4}, {"byteOffset", 4}, {"normalized", true}});
  at("/bufferViews").back()["byteStride"] = 4;
  CHECK(set("/nodes/0/scale", "[3, 3, 3]").covered() == "-3,-3 0,0 9");

  const std::size_t indices = view(bytesOf("\1\2\3"));
  const std::size_t values = view(bytesOf({"\1\0\0\0\1\0\1\1\0", 9}));
  at("/accessors").back() = {{"componentType", GL_BYTE}, {"count", 4}, {"type", "VEC3"}};
  at("/accessors").back()["sparse"] = {
      {"count", 3},
      {"indices", {{"bufferView", indices}, {"componentType", GL_UNSIGNED_BYTE}}},
      {"values", {{"bufferView", values}}}};
  CHECK(covered() == "0,0 3,3 9");
}

TEST_CASE_METHOD(Model, "a Draco primitive is decompressed") {
  draco::TriangleSoupMeshBuilder builder;
  builder.Start(2);
  const int id = builder.AddAttribute(draco::GeometryAttribute::POSITION, 3, draco::DT_FLOAT32);
  const float corners[4][3] = {{-3, 0, 0}, {1, 0, 0}, {-3, 2, 0}, {1, 2, 0}};
  builder.SetAttributeValuesForFace(id, draco::FaceIndex(0), corners[0], corners[1], corners[2]);
  builder.SetAttributeValuesForFace(id, draco::FaceIndex(1), corners[2], corners[1], corners[3]);
  draco::EncoderBuffer encoded;
  REQUIRE(draco::Encoder().EncodeMeshToBuffer(*builder.Finalize(), &encoded).ok());

  set("/extensionsRequired", R"(["KHR_draco_mesh_compression"])");
  for (Json& accessor : at("/accessors")) accessor.erase("bufferView");
  at(kPrimitive + "/extensions/KHR_draco_mesh_compression") = {
      {"bufferView", view(bytesOf({encoded.data(), encoded.size()}))},
      {"attributes", {{"POSITION", id}}}};
  CHECK(covered() == "-3,0 1,2 8");
  at("/bufferViews").back()["byteLength"] = encoded.size() / 2;
  CHECK_THAT(errorOf(open()).message, Contains("Draco"));
}

TEST_CASE_METHOD(Model, "textures start at the top left, and can be transformed") {
  constexpr Rgba8 kRed{255, 0, 0, 255}, kGreen{0, 255, 0, 255}, kBlue{0, 0, 255, 255};
  texture(kPbr + "/baseColorTexture", {2, 2}, {kRed, kGreen, kBlue, {128, 128, 128, 255}});
  CHECK(color(0, 1) == kRed);
  CHECK(color(0, 0) == kBlue);
  CHECK(color(1, 0) == Rgba8{128, 128, 128, 255});
  const std::string transform = kPbr + "/baseColorTexture/extensions/KHR_texture_transform";
  CHECK(set(transform, R"({"offset": [0.5, 0]})").color(0, 1) == kGreen);
  // A quarter turn takes (u, v) to (v, -u): here (0.25, 0.25) to (0.25, -0.25), which wraps.
  CHECK(set(transform, R"({"rotation": 1.5708})").color(0, 1) == kBlue);
  attribute("TEXCOORD_2", "VEC2", std::vector(8, 0.25F));
  CHECK(set(transform, R"({"texCoord": 2, "scale": [3, 1]})").color(0, 0) == kGreen);
}

TEST_CASE_METHOD(Model, "each texture has its own sampler") {
  texture(kPbr + "/baseColorTexture", {2, 1}, {{255, 0, 0, 255}, {0, 255, 0, 255}});
  set(kPbr + "/baseColorTexture/extensions/KHR_texture_transform", R"({"offset": [1, 0]})");
  set("/samplers/1", R"({"minFilter": 9728, "magFilter": 9728, "wrapS": 33071})");
  CHECK(color() == Rgba8{255, 0, 0, 255});
  CHECK(set("/textures/0/sampler", "1").color() == Rgba8{0, 255, 0, 255});
}

TEST_CASE_METHOD(Model, "vertex colours multiply the base colour") {
  attribute("COLOR_0", "VEC3", std::vector<std::uint16_t>(12, 0x3333))["normalized"] = true;
  CHECK(set(kPbr + "/baseColorFactor", "[0.5, 1, 1, 1]").linearRed() == Approx(0.1));
}

TEST_CASE_METHOD(Model, "alpha masks, or blends from back to front") {
  set(kPbr + "/baseColorFactor", "[1, 1, 1, 0.25]").set("/materials/0/alphaMode", R"("MASK")");
  CHECK(covered() == kNothing);
  CHECK(set("/materials/0/alphaCutoff", "0.25").color() == Rgba8{255, 255, 255, 255});

  set("/materials/0/alphaMode", R"("BLEND")");
  at("/materials/1") = Json(at("/materials/0"));
  at("/meshes/1") = Json(at("/meshes/0"));
  set("/meshes/1/primitives/0/material", "1");
  set("/materials/1/pbrMetallicRoughness/baseColorFactor", "[0.5, 0, 0, 1]");
  set("/nodes/2", R"({"mesh": 1, "translation": [0, 0, -1]})");
  CHECK(linearRed() == Approx(0.25 * 1 + 0.75 * 0.5));
}

TEST_CASE_METHOD(Model, "a surface without a depth buffer still hides what lies behind") {
  attribute("COLOR_0", "VEC3", {1, 0, 0, 0, 1, 0, 0, 0, 1, 1, 1, 1});
  const Rgba8 front = color();
  set("/nodes/2", R"({"mesh": 0, "translation": [-1, -1, -1]})");
  Canvas canvas = must(open({.size = {{8, 8}}, .colors = {InternalFormat::RGBA8}}, false));
  CHECK(canvas.draw().bytes()[indexOf(0, 0)] == front);
  CHECK_THAT(errorOf(open({.size = {{8, 8}}, .colors = {InternalFormat::R32UI}})).message,
             Contains("integer buffer R32UI"));
}

// With light, eye and normal in line, the specification's BRDF comes to
// ((1 - F) c (1 - metallic) + F / (4 roughness^4)) / pi, where F is 0.04, or c for a metal.
constexpr double kWhiteHeadOn = (0.96 + 0.04 / 4) / pi;

TEST_CASE_METHOD(Model, "materials follow the metallic-roughness model") {
  light(R"({"type": "directional", "intensity": 2, "color": [0.5, 1, 1]})");
  CHECK(linearRed() == Approx(kWhiteHeadOn));
  texture("/materials/0/emissiveTexture", {1, 1}, {{255, 0, 0, 255}});
  set("/materials/0/emissiveFactor", "[0.5, 0, 0]");
  set("/materials/0/extensions/KHR_materials_emissive_strength/emissiveStrength", "6");
  CHECK(linearRed() == Approx(kWhiteHeadOn + 3).epsilon(0.002));

  set("/materials/0/emissiveFactor", "[0, 0, 0]");
  set(kPbr, R"({"baseColorFactor": [0.8, 0, 0, 1]})");
  texture(kPbr + "/metallicRoughnessTexture", {1, 1}, {{0, 153, 255, 255}});
  CHECK(linearRed() == Approx(0.8 / (4 * std::pow(0.6, 4)) / pi).epsilon(0.001));
}

TEST_CASE_METHOD(Model, "point and spot lights fall off with distance, range and angle") {
  light(R"({"type": "point", "intensity": 8})", "[0.5, 0.5, 2]");
  CHECK(linearRed() == Approx(kWhiteHeadOn * 8 / 4));
  const std::string lamp = "/extensions/KHR_lights_punctual/lights/0";
  CHECK(set(lamp + "/range", "4").linearRed() == Approx(kWhiteHeadOn * 2 * (1 - 1.0 / 16)));
  set(lamp, R"({"type": "spot", "intensity": 8, "spot": {"outerConeAngle": 0.3}})");
  CHECK(linearRed() == Approx(kWhiteHeadOn * 2));
  CHECK(color(1, 1) == Rgba8{0, 0, 0, 255});
}

TEST_CASE_METHOD(Model, "daylight is exposed for display, but kept in a float buffer") {
  light(R"({"type": "directional", "intensity": 100000})");
  CHECK(linearRed() == Approx(kWhiteHeadOn * 100000));
  CHECK(color()[0] == 252);  // 0.97 in sRGB.
}

TEST_CASE_METHOD(Model, "a normal map's red points along u and its green up the texture") {
  light(R"({"type": "directional"})");
  if (GENERATE(false, true)) {
    attribute("NORMAL", "VEC3", {0, 0, 1, 0, 0, 1, 0, 0, 1, 0, 0, 1});
    attribute("TANGENT", "VEC4", {1, 0, 0, 1, 1, 0, 0, 1, 1, 0, 0, 1, 1, 0, 0, 1});
  }
  const bool green = GENERATE(false, true);
  texture("/materials/0/normalTexture", {1, 1},
          {green ? Rgba8{128, 218, 218, 255} : Rgba8{218, 128, 218, 255}});
  // The normal leans by 45 degrees. The light comes from that direction, then from square to it.
  const auto lightFrom = [&](double side) {
    const double sine = side * std::sin(pi / 8);
    at("/nodes/2/rotation") = {green ? -sine : 0, green ? 0 : sine, 0, std::cos(pi / 8)};
    return linearRed();
  };
  CHECK(lightFrom(1) == Approx(kWhiteHeadOn).epsilon(0.02));
  CHECK(lightFrom(-1) == Approx(0).margin(0.003));
  CHECK(set("/nodes/0", R"({"mesh": 0, "scale": [-1, 1, 1], "translation": [2, 0, 0]})")
            .linearRed() == Approx(green ? 0 : kWhiteHeadOn).margin(0.006));
}

TEST_CASE_METHOD(Model, "node animation interpolates and loops") {
  SECTION("linear") {
    animate(0, "translation", "LINEAR", accessor("VEC3", {0, 0, 0, -4, 0, 0}));
    animate(0, "translation", "LINEAR", accessor("VEC3", {1, 1, 1, 1, 1, 1}));  // Another clip.
    CHECK(covered(1) == "-1,0 1,2 4");
    CHECK(covered(7) == "-3,0 -1,2 4");
  }
  SECTION("step") {
    animate(0, "scale", "STEP", accessor("VEC3", {2, 1, 1, 0, 0, 0}));
    CHECK(covered(3) == "0,0 4,2 8");
  }
  SECTION("cubic spline") {
    // Halfway through 4 seconds, an out-tangent counts 4/8 and an in-tangent -4/8.
    animate(0, "translation", "CUBICSPLINE",
            accessor("VEC3", {9, 9, 0, 0, 0, 0, 2, 0, 0, 0, 4, 0, -4, 0, 0, 9, 9, 0}));
    CHECK(covered(2) == "-1,-2 1,0 4");
  }
  SECTION("rotation takes the short way") {
    animate(0, "rotation", "LINEAR",
            accessor("VEC4", {0, 0, 0.3827, 0.9239, 0, 0, -0.9239, -0.3827}));
    CHECK(covered(2) == "-2,0 0,2 4");
  }
}

TEST_CASE_METHOD(Model, "morph targets move vertices by their weights") {
  at(kPrimitive + "/targets/0/POSITION") = accessor("VEC3", {0, 0, 0, 2, 0, 0, 0, 0, 0, 2, 0, 0});
  CHECK(set("/meshes/0/weights", "[0.5]").covered() == "0,0 3,2 6");
  CHECK(set("/nodes/0/weights", "[-0.5]").covered() == "0,0 1,2 2");
  animate(0, "weights", "LINEAR", accessor("SCALAR", {0, 2}));
  CHECK(covered(2) == "0,0 4,2 8");
}

TEST_CASE_METHOD(Model, "joints, and not its own node, place a skinned mesh") {
  attribute<std::uint8_t>("JOINTS_0", "VEC4", {0, 9, 0, 0, 0, 9, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0});
  attribute("WEIGHTS_0", "VEC4", {1, 0, 0, 0, 1, 0, 0, 0, .5, .5, 0, 0, .5, .5, 0, 0});
  set("/nodes/0", R"({"mesh": 0, "skin": 0, "translation": [9, 9, 0]})");
  set("/nodes/2", R"({"translation": [-2, 0, 0], "children": [3]})");
  set("/nodes/3", R"({"translation": [0, 2, 0]})").set("/skins/0/joints", "[2, 3]");
  CHECK(covered() == "-2,0 0,3 6");
  at("/skins/0/inverseBindMatrices") =
      accessor("MAT4", {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0,  0, 1,
                        1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, -2, 0, 1});
  animate(3, "translation", "LINEAR", accessor("VEC3", {0, 2, 0, 0, 10, 0}));
  CHECK(covered(0) == "-2,0 0,2 4");
  CHECK(covered(2) == "-2,0 0,4 8");
  CHECK_THAT(errorOf(set("/skins/0/joints", "[2]").open()).message, Contains("joint 1"));
}

TEST_CASE_METHOD(Model, "a perspective camera projects as the specification says") {
  set("/cameras/0", R"({"type": "perspective", "perspective": {"yfov": 1.570796, "znear": 1}})");
  set("/nodes/1", R"({"camera": 0, "translation": [0, 0, 8], "scale": [5, 5, 5]})");
  CHECK(covered() == "0,0 1,1 1");
  CHECK(must(open()).draw().depths()[indexOf(0, 0)] == Approx(1 - 1.0 / 8));
}

void checkFramed(Canvas& canvas) {
  const pixel::Size size = canvas.layout().size;
  const pixel::Rect box = subjectOf(canvas.draw());
  CHECK(intersection(box, {1, 1, size.width - 2, size.height - 2}) == box);
  CHECK(std::max(100 * box.width / size.width, 100 * box.height / size.height) >= 75);
}

TEST_CASE_METHOD(Model, "without a camera, a model of any size and place is framed") {
  set("/nodes", GENERATE(R"([{"mesh": 0, "scale": [1e-5, 1e-5, 1e-5]}])",
                         R"([{"mesh": 0, "translation": [4e6, 6e6, 0]}])"));
  Canvas canvas = must(open({.size = GENERATE(pixel::Size{200, 50}, pixel::Size{50, 200})}));
  checkFramed(canvas);
}

TEST_CASE_METHOD(Model, "the framing camera stands still while the model moves") {
  set("/nodes", R"([{"mesh": 0}])");
  animate(0, "translation", "LINEAR", accessor("VEC3", {0, 0, 0, 20, 0, 0}));
  Canvas canvas = must(open({.size = {{200, 100}}}));
  CHECK(subjectOf(canvas.draw({0})).x < 40);
  const pixel::Rect last = subjectOf(canvas.draw({239}));
  CHECK(last.x > 140);
  CHECK(last.x + last.width < 200);
}

TEST_CASE("the sample models are framed, and a truncated one is refused") {
  const std::string name = GENERATE("AlphaBlendModeTest.glb", "BoxInterleaved.glb",
                                    "BoxTextured.glb", "CesiumMilkTruck.glb");
  const auto path = testing::sampleOrSkip("models/" + name);
  if (!path) return;
  const auto file = testing::readBytes(*path);
  Canvas canvas = must(Canvas::open(name, file, {.size = {{160, 90}}, .samples = 4}));
  checkFramed(canvas);
  CHECK_THAT(errorOf(Canvas::open(name, std::span(file).first(file.size() - 5), {})).message,
             Contains("truncated"));
}

TEST_CASE_METHOD(Model, "a .gltf may have a byte-order mark") {
  CHECK(must(Canvas::open("m.gltf", bytesOf("\xEF\xBB\xBF" + text() + "\r\n"), {.size = {{8, 8}}},
                          files()))
            .draw()
            .bytes()[indexOf(0, 0)] == Rgba8{255, 255, 255, 255});
}

TEST_CASE_METHOD(Model, "a broken model is refused in one line that names the fault") {
  const auto [pointer, json, fault] = GENERATE(table<std::string, std::string, std::string>({
      {"", "[1]", "not glTF"},
      {"/asset/version", R"("1.0")", "export it as 2.0"},
      {"/extensionsRequired", R"(["KHR_meshopt_compression"])", "KHR_meshopt_compression"},
      {"/extras", std::string(200, '[') + std::string(200, ']'), "nested"},
      {"/buffers/0/uri", R"("missing.bin")", "\"missing.bin\" is missing"},
      {"/buffers/0/uri", R"("data:,x")", "base64"},
      {"/buffers/0/uri", "7", "not valid glTF"},
      {"/bufferViews/0/byteLength", "4096", "buffer view 0 runs past"},
      {"/bufferViews/0/byteOffset", "18446744073709551615", "buffer view 0 runs past"},
      {"/bufferViews/0/buffer", "3", "buffer 3 does not exist"},
      {"/accessors/0/count", "5", "accessor 0: 5 elements do not fit"},
      {"/accessors/0/count", "3", "index 3 is beyond its 3 vertices"},
      {"/accessors/0/count", "0", "empty"},
      {"/accessors/0/count", "4000000000", "the limit is"},
      {"/accessors/0/byteOffset", "18446744073709551612", "do not fit"},
      {"/accessors/0/type", R"("VEC2")", "2 components"},
      {"/accessors/2/componentType", "5122", "unsigned"},
      {"/accessors/0/sparse",
       R"({"count": 1, "indices": {"bufferView": 1, "byteOffset": 4, "componentType": 5125},
           "values": {"bufferView": 0}})",
       "sparse index"},
      {"/nodes/0/children", "[0]", "cycle"},
      {"/nodes/0/children", "[1, 1]", "two parents"},
      {"/nodes/0/children", "[-1]", "node -1 does not exist"},
      {"/nodes/0/mesh", "1", "mesh 1 does not exist"},
      {"/nodes/0/skin", "0", "skin 0 does not exist"},
      {"/nodes/0/matrix", "[1, 2]", "16 numbers"},
      {"/scenes", R"([{"nodes": [2]}])", "node 2 does not exist"},
      {"/cameras/0/orthographic/zfar", "0", "zfar"},
      {kPrimitive + "/material", "1", "material 1 does not exist"},
      {kPrimitive + "/mode", "7", "primitive mode"},
      {kPbr + "/baseColorTexture/index", "0", "texture 0 does not exist"},
  }));
  const std::string message = errorOf(set(pointer, json).open()).message;
  CHECK_THAT(message, StartsWith("m.gltf: ") && Contains(fault) && !Contains("\n"));
}

TEST_CASE_METHOD(Model, "a small file cannot ask for an endless frame") {
  set("/accessors/0", R"({"componentType": 5126, "type": "VEC3", "count": 1000000})");
  at(kPrimitive).erase("indices");
  at("/nodes") = std::vector<Json>(2000, {{"mesh", 0}});
  CHECK(errorOf(open()).code == ErrorCode::OverLimit);
}

TEST_CASE_METHOD(Model, "a wrong value anywhere in a model is refused or drawn, never a crash") {
  light(R"({"type": "spot", "spot": {"outerConeAngle": 1}})");
  attribute("JOINTS_0", "VEC4", std::vector<std::uint8_t>(16, 0));
  attribute("WEIGHTS_0", "VEC4", std::vector(16, 0.25F));
  set("/skins/0/joints", "[2]")
      .set("/nodes/0/skin", "0")
      .set(kPrimitive + "/targets/0/POSITION", "0");
  animate(0, "weights", "LINEAR", accessor("SCALAR", {0, 1}));
  int refused = 0;
  const Json leaves = at("").flatten();
  for (const auto& leaf : leaves.items()) {
    for (const char* wrong : {"-2", "1000", "{}"}) {
      Result<Canvas> canvas = Model(*this).set(leaf.key(), wrong).open();
      if (canvas) {
        canvas->draw({30});
      } else {
        CHECK(canvas.error().code == ErrorCode::BadInput);
        ++refused;
      }
    }
  }
  CHECK(refused > 100);
}

}  // namespace
}  // namespace readback::content::test
