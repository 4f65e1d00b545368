#include <fmt/format.h>

#include <numbers>
#include <random>

#include "stage.h"

namespace readback::content::test {
namespace {

struct Lit : Model {
  /// Adds a square over the first, with a mesh and material of its own.
  void addSquare(double z, std::string_view material) {
    const auto index = at("/meshes").size();
    at("/meshes/-") = Json(at("/meshes/0"));
    at("/meshes").back()["primitives"][0]["material"] = at("/materials").size();
    at("/materials/-") = Json::parse(material);
    at("/nodes/-") = {{"mesh", index}, {"translation", {0, 0, z}}};
  }
  Rgba32f radiance() const {
    return must(open({.size = kSize, .colors = {InternalFormat::RGBA32F}}))
        .draw()
        .floats()[kOrigin];
  }

  /// One light of pi lux, along the view. What comes back is then pi times the BRDF.
  void lightHeadOn(std::string_view pbr, std::string_view extensions) {
    light(fmt::format(R"({{"type": "directional", "intensity": {}}})", std::numbers::pi));
    set(kPbr, pbr);
    set("/materials/0/extensions", extensions);
  }
};

constexpr std::string_view kBlack =
    R"({"baseColorFactor": [0, 0, 0, 1], "metallicFactor": 0, "roughnessFactor": 1})";

// Head-on, GGX gives f0 / (4 alpha²), and alpha is the square of roughness.
TEST_CASE_METHOD(Lit, "each extension of materials reflects what its specification says, head-on") {
  using Expected = std::array<double, 4>;
  const auto [extensions, expected] = GENERATE(table<std::string, Expected>({
      {"{}", {0.01, 0.01, 0.01, 1}},
      {R"({"KHR_materials_ior": {"ior": 3}})", {0.0625, 0.0625, 0.0625, 1}},
      {R"({"KHR_materials_specular": {"specularFactor": 0.5, "specularColorFactor": [100, 2, 0]}})",
       {0.125, 0.01, 0, 1}},
      {R"({"KHR_materials_clearcoat": {"clearcoatFactor": 1, "clearcoatRoughnessFactor": 0.5}})",
       {0.1696, 0.1696, 0.1696, 1}},
      {R"({"KHR_materials_pbrSpecularGlossiness": {"diffuseFactor": [1, 0, 0, 1], "specularFactor": [0, 0.2, 0], "glossinessFactor": 0.5}})",
       {0.8, 0.8, 0, 1}},
  }));
  lightHeadOn(kBlack, extensions);
  INFO(extensions);
  checkNear(radiance(), expected, 2e-4);
}

TEST_CASE_METHOD(
    Lit, "a film a quarter of a wave thick mirrors less of it, and half a wave as much as none") {
  // The index between air's and the base's that cancels the reflection; green is 550 nm.
  const double film = std::sqrt(1.5);
  const auto green = [&](double waves) {
    lightHeadOn(
        kBlack,
        fmt::format(
            R"({{"KHR_materials_iridescence": {{"iridescenceFactor": 1, "iridescenceIor": {}, "iridescenceThicknessMaximum": {}}}}})",
            film, 550 * waves / film));
    return radiance()[1];
  };
  CHECK(green(0.25) < 0.001);
  CHECK(green(0.5) == Approx(0.01).margin(0.001));
}

TEST_CASE_METHOD(
    Lit, "anisotropy stretches a highlight along the tangent, or across it once it is turned") {
  attribute("NORMAL", "VEC3", {0, 0, 1, 0, 0, 1, 0, 0, 1, 0, 0, 1});
  attribute("TANGENT", "VEC4", {1, 0, 0, 1, 1, 0, 0, 1, 1, 0, 0, 1, 1, 0, 0, 1});
  lightHeadOn(R"({"roughnessFactor": 0.5})",
              R"({"KHR_materials_anisotropy": {"anisotropyStrength": 1}})");
  // 1 / (4 alpha_t alpha_b), for 1 and 0.25.
  CHECK(radiance()[0] == Approx(1).margin(1e-3));
  set("/nodes/2/rotation", "[0, 0.38268, 0, 0.92388]");
  const float along = radiance()[0];
  at("/materials/0/extensions/KHR_materials_anisotropy/anisotropyRotation") = std::numbers::pi / 2;
  CHECK(radiance()[0] < along / 5);
}

TEST_CASE_METHOD(Lit, "sheen shows in its own colour where light grazes") {
  lightHeadOn(
      kBlack,
      R"({"KHR_materials_specular": {"specularFactor": 0}, "KHR_materials_sheen": {"sheenColorFactor": [0, 1, 0], "sheenRoughnessFactor": 1}})");
  set("/nodes/2/rotation", "[0, 0.5, 0, 0.866025]");
  // Charlie at 30° is 3 sin 30° / 2 pi. The masking is 1 / 4, and the cosine of incidence 1 / 2.
  checkNear(radiance(), {0, 0.09375, 0, 1}, 1e-3);
}

TEST_CASE_METHOD(Lit, "glass shows what lies behind it, less what it mirrors and absorbs") {
  const std::string glass = R"({"pbrMetallicRoughness": {"metallicFactor": 0, "roughnessFactor": 0},
    "extensions": {"KHR_materials_transmission": {"transmissionFactor": 1}, "KHR_materials_specular": {"specularFactor": 0}}})";
  addSquare(1, glass);
  checkNear(radiance(), {1, 1, 1, 1}, 2e-3);
  set("/materials/1/extensions/KHR_materials_volume",
      R"({"thicknessFactor": 0.5, "attenuationDistance": 0.25, "attenuationColor": [1, 0.5, 0.1]})");
  checkNear(radiance(), {1, 0.25, 0.01, 1}, 2e-3);
  SECTION("through another glass") {
    addSquare(0.5, glass);
    set("/materials/2/pbrMetallicRoughness/baseColorFactor", "[0.5, 1, 1, 1]");
    checkNear(radiance(), {0.5, 0.25, 0.01, 1}, 2e-3);
  }
  SECTION("and is as see-through as the background") {
    at("/nodes/0").erase("mesh");
    at("/materials/1/extensions").erase("KHR_materials_volume");
    options.background = {0, 0, 0, 0};
    checkNear(radiance(), {0, 0, 0, 0}, 2e-3);
  }
}

TEST_CASE_METHOD(Lit, "a volume bends the ray by Snell's law") {
  // The ray meets the glass at 45°, and goes on at 15° from its normal: 30° to the left, for 2 m.
  addSquare(1,
            R"({"pbrMetallicRoughness": {"metallicFactor": 0, "roughnessFactor": 0}, "extensions": {
    "KHR_materials_transmission": {"transmissionFactor": 1}, "KHR_materials_specular": {"specularFactor": 0},
    "KHR_materials_ior": {"ior": 2.73205}, "KHR_materials_volume": {"thicknessFactor": 2}}})");
  at("/meshes/1/primitives/0/attributes/NORMAL") =
      accessor("VEC3", {1, 0, 1, 1, 0, 1, 1, 0, 1, 1, 0, 1});
  options.background = {0, 0, 0, 1};
  const auto pixels = must(open()).draw().bytes();
  CHECK(pixels[indexOf(0, 0)][0] < 10);
  CHECK(pixels[indexOf(1, 0)][0] > 245);
}

TEST_CASE_METHOD(Lit, "blended surfaces come out in the order of their depths at each pixel") {
  // Each mesh has two squares that tilt, so they nest and cross in every way.
  std::mt19937 random(GENERATE(1, 2, 3));
  const int samples = GENERATE(0, 4);
  const auto depth = [&] { return static_cast<float>(random() % 1000) / 500 - 1; };
  std::array<std::map<double, std::array<double, 3>>, 2> layers;  // For the two columns.
  at("/nodes/0").erase("mesh");
  for (int mesh = 1; mesh <= 3; ++mesh) {
    std::array<double, 3> color{};
    color[mesh - 1] = 1;
    addSquare(0,
              fmt::format(R"({{"alphaMode": "BLEND", "extensions": {{"KHR_materials_unlit": {{}}}},
      "pbrMetallicRoughness": {{"baseColorFactor": [{}, 0.5]}}}})",
                          fmt::join(color, ",")));
    std::vector<float> corners;
    for (int square = 0; square < 2; ++square) {
      const float left = depth();
      const float right = depth();
      corners.insert(corners.end(),
                     {0, 0, left, 2, 0, right, 2, 4, right, 0, 0, left, 2, 4, right, 0, 4, left});
      for (int x = 0; x < 2; ++x) layers[x][std::lerp(left, right, 0.25 + 0.5 * x)] = color;
    }
    at(fmt::format("/meshes/{}/primitives/0", mesh)) = {
        {"attributes", {{"POSITION", accessor("VEC3", corners)}}}, {"material", mesh}};
  }
  const auto pixels = must(open({.size = kSize, .samples = samples})).draw().bytes();
  for (int x = 0; x < 2; ++x) {
    std::array<double, 4> expected{48, 48, 48, 255};
    for (const auto& [z, color] : layers[x]) {
      for (int i = 0; i < 3; ++i) expected[i] = (expected[i] + 255 * color[i]) / 2;
    }
    checkNear(pixels[indexOf(x, 1)], expected, 1.5);
  }
}

}  // namespace
}  // namespace readback::content::test
