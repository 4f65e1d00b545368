#include <numbers>

#include "stage.h"

namespace readback::content::test {
namespace {

constexpr pixel::Size kPicture{48, 48};

/// A white ball of radius 2 at the origin.
struct Ball : Model {
  Ball() {
    constexpr int kSteps = 24;
    std::vector<float> points;
    std::vector<std::uint16_t> indices;
    for (int i = 0; i < (kSteps + 1) * (kSteps + 1); ++i) {
      const int row = i / (kSteps + 1);
      const float down = std::numbers::pi_v<float> * static_cast<float>(row) / kSteps;
      const float around =
          2 * std::numbers::pi_v<float> * static_cast<float>(i % (kSteps + 1)) / kSteps;
      points.insert(points.end(), {2 * std::sin(down) * std::sin(around), 2 * std::cos(down),
                                   2 * std::sin(down) * std::cos(around)});
      if (row == kSteps || i % (kSteps + 1) == kSteps) continue;
      for (const int step : {0, kSteps + 1, 1, 1, kSteps + 1, kSteps + 2})
        indices.push_back(i + step);
    }
    const std::size_t corners = accessor("VEC3", points);
    at("/meshes/1/primitives/0") = {{"attributes", {{"POSITION", corners}, {"NORMAL", corners}}},
                                    {"indices", accessor("SCALAR", indices)},
                                    {"material", 1}};
    set("/materials/1", R"({"pbrMetallicRoughness": {"metallicFactor": 0}})");
    set("/nodes/0/mesh", "1");
  }

  /// A panorama of 64x32 grey texels. `radiance` takes the column and the row from the top.
  void surround(const std::function<float(int, int)>& radiance) {
    options.environment = "sky.hdr";
    panorama = "#?RADIANCE\n\n-Y 32 +X 64\n";
    for (int i = 0; i < 64 * 32; ++i) {
      int exponent = 0;
      const auto mantissa = static_cast<char>(
          static_cast<int>(std::frexp(radiance(i % 64, i / 64), &exponent) * 256));
      panorama += {mantissa, mantissa, mantissa, static_cast<char>(exponent + 128)};
    }
  }

  Stage stage(InternalFormat format = InternalFormat::RGBA32F, pixel::Size size = kPicture) const {
    Files all = files();
    all["sky.hdr"] = bytesOf(panorama);
    return must(Stage::open(options, bytesOf(text()), {.size = size, .colors = {format}}, all));
  }
  /// In the camera's units, of which the picture has 8.
  static int pixelAt(double x, double y) {
    return static_cast<int>((y + 4) * 6) * 48 + static_cast<int>((x + 4) * 6);
  }

  std::string panorama;
};

TEST_CASE_METHOD(Ball,
                 "in a white furnace, a white material gives back at most, and nearly, all light") {
  surround([](int, int) { return 1; });
  options.lighting = frame::Lighting::Studio;
  options.background = {1, 1, 1, 1};
  set("/materials/1/extensions",
      GENERATE(
          "{}",
          R"({"KHR_materials_clearcoat": {"clearcoatFactor": 1, "clearcoatRoughnessFactor": 0.3},
      "KHR_materials_sheen": {"sheenColorFactor": [1, 1, 1], "sheenRoughnessFactor": 0.5}, "KHR_materials_ior": {"ior": 2}})",
          R"({"KHR_materials_transmission": {"transmissionFactor": 0.7}})"));
  for (const auto& [metallic, roughness] :
       {std::pair(0.0, 0.0), {0, 1}, {0.5, 0.4}, {1, 0}, {1, 1}}) {
    at("/materials/1/pbrMetallicRoughness") = {{"metallicFactor", metallic},
                                               {"roughnessFactor", roughness}};
    INFO(at("/materials/1"));
    const auto [darkest, brightest] = std::ranges::minmax(
        stage().draw().floats(), {}, [](const Rgba32f& pixel) { return pixel[1]; });
    CHECK(brightest[1] <= 1.001);
    CHECK(darkest[1] >= 0.99);
  }
}

TEST_CASE_METHOD(Ball, "an environment lights from where it is bright, and can be the background") {
  // Half of it is bright: that around +z, which is three quarters along the panorama.
  surround([](int x, int) { return x >= 32 ? 2 : 0; });
  set("/materials/1/extensions/KHR_materials_specular/specularFactor", "0");
  options.eye = {5, 0, 0};
  options.target = {0, 0, 0};
  // Lambert's law gives 1 + n.z, and +z is on the left.
  const auto diffuse = stage().draw().floats();
  for (const double x : {-1.25, 0.25, 1.25})
    CHECK(diffuse[pixelAt(x, 0.1)][0] == Approx(1 - x / 2).margin(0.04));

  set("/materials/1/pbrMetallicRoughness", R"({"roughnessFactor": 0})");
  options.environmentAsBackground = true;
  options.fov = 90;
  options.exposure = 0.25;
  const auto mirror = stage().draw().floats();
  for (const double x : {-3.5, -0.9, 0.9, 3.5})
    checkNear(mirror[pixelAt(x, 0)], {x < 0 ? 0.5 : 0, x < 0 ? 0.5 : 0, x < 0 ? 0.5 : 0, 1}, 0.01);
}

TEST_CASE_METHOD(Ball, "the neutral tone map gives the values of its specification") {
  using Color = std::array<double, 4>;
  const auto [light, shown] = GENERATE(table<std::string, Color>({
      {"[0.54, 0.24, 0.14]", {0.5, 0.2, 0.1, 1}},
      {"[0.04, 0.04, 0.5]", {0.01, 0.01, 0.47, 1}},
      {"[2, 0, 0]", {0.961081, 0.129576, 0.129576, 1}},
  }));
  surround([](int, int) { return 0; });
  set("/materials/1/emissiveFactor", light);
  options.toneMap = frame::ToneMap::Neutral;
  checkNear(stage().draw().floats()[pixelAt(0, 0)], shown, 1e-4);
}

TEST_CASE_METHOD(
    Ball,
    "a shadow falls where the light is hidden, from an environment and from each kind of lamp") {
  // A wall behind a smaller ball, which is lit from the right at 45°.
  set("/nodes/0/scale", "[0.5, 0.5, 0.5]");
  set("/nodes/2", R"({"mesh": 0, "translation": [-4, -4, -2], "scale": [4, 4, 4]})");
  set("/materials/0", R"({"pbrMetallicRoughness": {"metallicFactor": 0}})");
  const std::string type = GENERATE("environment", "directional", "spot", "point");
  surround(
      [&](int x, int y) { return type == "environment" && x / 2 == 20 && y / 2 == 7 ? 100 : 0; });
  if (type != "environment") {
    at("/extensions/KHR_lights_punctual/lights/0") = {
        {"type", type}, {"intensity", type == "directional" ? 2 : 150}, {"spot", Json::object()}};
    set("/nodes/3",
        R"({"translation": [5, 0, 5], "rotation": [0, 0.38268, 0, 0.92388], "extensions": {"KHR_lights_punctual": {"light": 0}}})");
  }
  const auto open = stage().draw().floats();
  options.shadows = true;
  const auto shaded = stage().draw().floats();
  INFO(type);
  CHECK(shaded[pixelAt(-2, 0)][0] < open[pixelAt(-2, 0)][0] / 5);
  for (const int lit : {pixelAt(2, 0), pixelAt(-2, 3), pixelAt(0.5, 0)})
    CHECK(shaded[lit][0] == Approx(open[lit][0]).epsilon(0.02));
}

TEST_CASE_METHOD(
    Ball, "the ground has a soft shadow, in colour alone, even on a see-through background") {
  options = {.eye = {{0, 5, 0}},
             .target = {{0, 0, 0}},
             .background = {{0, 0, 0, 0}},
             .passes = kAllPasses,
             .shadows = true};
  Stage seen = stage();
  const auto pixels = seen.draw().floats();
  CHECK(pixels[pixelAt(2.2, 0)][3] > 0.05);
  CHECK(pixels[pixelAt(2.2, 0)][3] > pixels[pixelAt(2.7, 0)][3]);
  CHECK(pixels[pixelAt(3.9, 3.9)][3] == 0);
  CHECK(seen.labels()[pixelAt(2.2, 0)] == 0);
}

TEST_CASE_METHOD(Ball, "a studio's frame is the same in tiles, and whatever came before it") {
  set("/nodes/1", R"({"mesh": 1, "translation": [2, -1, 2], "scale": [0.5, 0.5, 0.5]})");
  at("/meshes/0") = Json(at("/meshes/1"));
  set("/meshes/0/primitives/0/material", "0");
  set("/materials/0",
      R"({"pbrMetallicRoughness": {"metallicFactor": 0, "roughnessFactor": 0.3}, "extensions": {
    "KHR_materials_transmission": {"transmissionFactor": 1}, "KHR_materials_volume": {"thicknessFactor": 1}}})");
  set("/nodes/1/mesh", "0");
  animate(1, "translation", "LINEAR", accessor("VEC3", {2, -1, 2, 0, 1, 3}));
  options = {.turntable = 9, .lighting = frame::Lighting::Studio};
  Stage whole = stage(InternalFormat::RGBA8);
  CHECK(whole.layout().samples == 4);
  const auto expected = whole.draw({1, 1}).bytes();
  CHECK(whole.draw({2, 1}).bytes() != expected);
  CHECK(whole.draw({1, 1}).bytes() == expected);

  Stage part = stage(InternalFormat::RGBA8, {16, 16});
  part.draw({3, 1});
  int worst = 0;
  for (int tile = 0; tile < 9; ++tile) {
    const frame::Tile place{kPicture, tile % 3 * 16, tile / 3 * 16};
    const auto pixels = part.draw({1, 1, place}).bytes();
    for (int i = 0; i < 16 * 16; ++i)
      worst = std::max(
          worst, std::abs(pixels[i][1] - expected[(place.y + i / 16) * 48 + place.x + i % 16][1]));
  }
  CHECK(worst <= 1);
}

TEST_CASE_METHOD(Model, "anisotropic filtering keeps the stripes that run into the distance") {
  std::vector<Rgba8> stripes(std::size_t{64} * 64);
  for (std::size_t i = 0; i < stripes.size(); ++i) stripes[i].fill(i / 4 % 2 == 0 ? 255 : 0);
  texture(kPbr + "/baseColorTexture", {64, 64}, stripes);
  set("/samplers/0", "{}");
  set("/nodes/0", R"({"mesh": 0, "translation": [-4, 0, 0], "scale": [4, 0.5, 1]})");
  const auto contrast = [&] {
    const auto pixels = must(open({.size = {{64, 64}}})).draw().bytes();
    return pixels[36 * 64 + 18][0] - pixels[36 * 64 + 22][0];
  };
  CHECK(contrast() < 10);
  options.anisotropy = 16;
  CHECK(contrast() > 128);
}

TEST_CASE_METHOD(Model, "options for light that make no sense are refused") {
  const auto [wrong, cause] = GENERATE(table<SceneOptions, std::string>({
      {{.pointSize = 0}, "point size"},
      {{.exposure = -1}, "exposure"},
      {{.anisotropy = 17}, "anisotropy"},
      {{.environmentAsBackground = true}, "there is none"},
      {{.environment = "sky.hdr"}, "is missing"},
      {{.environment = "model"}, "the image is not a"},
  }));
  options = wrong;
  CHECK_THAT(errorOf(open()).message, Contains(cause));
}

}  // namespace
}  // namespace readback::content::test
