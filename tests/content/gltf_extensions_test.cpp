#include <meshoptimizer.h>
#include <webp/encode.h>

#include "stage.h"

namespace readback::content::test {
namespace {

TEST_CASE_METHOD(Model, "instances are drawn in their places, mirrored ones too") {
  at("/nodes/0/extensions/EXT_mesh_gpu_instancing/attributes") = {
      {"TRANSLATION", accessor("VEC3", {-4, -4, 0, 4, 2, 0, 0, 0, 0})},
      {"ROTATION", accessor("VEC4", {0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 1, 0})},
      {"SCALE", accessor("VEC3", {1, 1, 1, -1, 1, 1, 0.5, 0.5, 1})}};
  attribute("NORMAL", "VEC3", {0.6, 0, 0.8, 0.6, 0, 0.8, 0.6, 0, 0.8, 0.6, 0, 0.8});
  options.passes = kAllPasses;
  Stage stage = must(open());
  CHECK(coverageOf(stage.draw().bytes()) == "-4,-4 4,4 9");
  checkNear(stage.normals()[indexOf(-4, -4)], {0.6, 0, 0.8, 1}, 1e-5);
  checkNear(stage.normals()[indexOf(3, 3)], {-0.6, 0, 0.8, 1}, 1e-5);
  CHECK(stage.labels()[indexOf(-1, -1)] == 1);
  CHECK(stage.content->modelInfo()->triangles == 6);
  CHECK(stage.content->modelInfo()->low == std::array<double, 3>{-4, -4, 0});
}

TEST_CASE_METHOD(Model, "meshopt's vertices and indices are decoded") {
  const std::vector<float> corners{-2, 0, 0, 2, 0, 0, -2, 1, 0, 2, 1, 0};
  const std::vector<unsigned> triangles{0, 1, 2, 2, 1, 3};
  const auto compress = [&](int index, const char* mode, std::size_t count, std::size_t stride,
                            const std::vector<unsigned char>& bytes) {
    Json compression = at(fmt::format("/bufferViews/{}", view(std::as_bytes(std::span(bytes)))));
    compression.update({{"mode", mode}, {"count", count}, {"byteStride", stride}});
    at(fmt::format("/bufferViews/{}", index)) = {
        {"buffer", 1},
        {"byteLength", count * stride},
        {"extensions", {{"EXT_meshopt_compression", compression}}}};
  };
  std::vector<unsigned char> bytes(1024);
  bytes.resize(meshopt_encodeVertexBuffer(bytes.data(), bytes.size(), corners.data(), 4, 12));
  compress(0, "ATTRIBUTES", 4, 12, bytes);
  bytes.resize(1024);
  bytes.resize(
      meshopt_encodeIndexBuffer(bytes.data(), bytes.size(), triangles.data(), triangles.size()));
  compress(2, "TRIANGLES", 6, 2, bytes);
  set("/buffers/1",
      R"({"byteLength": 48, "extensions": {"EXT_meshopt_compression": {"fallback": true}}})");
  set("/extensionsRequired", R"(["EXT_meshopt_compression"])");
  CHECK(covered() == "-2,0 2,1 4");
  CHECK(must(open()).content->warnings().list().empty());
  set("/bufferViews/0/extensions/EXT_meshopt_compression/byteStride", "6");
  CHECK_THAT(errorOf(open()).message, Contains("buffer view 0: its meshopt mode"));
}

TEST_CASE_METHOD(Model,
                 "a WebP texture is read, a fallback is preferred, and KTX2 alone is refused") {
  const std::array<std::uint8_t, 3> blue{0, 0, 255};
  std::uint8_t* webp = nullptr;
  const std::size_t size = WebPEncodeLosslessRGB(blue.data(), 1, 1, 3, &webp);
  texture(kPbr + "/baseColorTexture", {1, 1}, {{255, 0, 0, 255}});
  at("/images/1") = {{"bufferView", view(std::as_bytes(std::span(webp, size)))}};
  WebPFree(webp);
  const auto color = [&] { return must(open()).draw().bytes()[kOrigin]; };
  set("/textures/0/extensions",
      R"({"EXT_texture_webp": {"source": 1}, "KHR_texture_basisu": {"source": 1}})");
  set("/extensionsRequired", R"(["EXT_texture_webp", "KHR_texture_basisu"])");
  CHECK(color() == Rgba8{255, 0, 0, 255});
  at("/textures/0").erase("source");
  CHECK_THAT(errorOf(open()).message, Contains("KTX2") && Contains("ktxdecompress"));
  at("/extensionsRequired").erase(1);
  CHECK(color() == Rgba8{0, 0, 255, 255});
}

TEST_CASE_METHOD(Model, "a variant is chosen by name or index") {
  set("/materials/1",
      R"({"extensions": {"KHR_materials_unlit": {}}, "pbrMetallicRoughness": {"baseColorFactor": [0, 1, 0, 1]}})");
  set("/extensions/KHR_materials_variants/variants", R"([{"name": "Snow"}, {"name": "Grass"}])");
  set(kPrimitive + "/extensions/KHR_materials_variants/mappings",
      R"([{"material": 1, "variants": [1]}])");
  for (const auto& [variant, red] : {std::pair("", 255), {"Snow", 255}, {"Grass", 0}, {"1", 0}}) {
    options.variant = variant;
    CHECK(must(open()).draw().bytes()[kOrigin][0] == red);
  }
  options.variant = "Sand";
  CHECK_THAT(errorOf(open()).message, Contains("one of: 0 'Snow', 1 'Grass'"));
}

TEST_CASE_METHOD(Model, "a clip is chosen by name or index, held at its end, and framed alone") {
  animate(0, "translation", "LINEAR", accessor("VEC3", {0, 0, 0, -4, 0, 0}));
  animate(0, "translation", "LINEAR", accessor("VEC3", {0, 0, 0, 0, -4, 0}));
  set("/animations/1/name", R"("Down")");
  CHECK(covered(1) == "-1,0 1,2 4");
  options.animation = GENERATE("Down", "1");
  CHECK(covered(5) == "0,-1 2,1 4");
  options.once = true;
  CHECK(covered(5) == "0,-4 2,-2 4");
  CHECK(must(open()).content->modelInfo()->low[0] == 0);
  options.animation = "none";
  CHECK(covered(5) == "0,0 2,2 4");
  CHECK_FALSE(must(open()).content->animated());
  at("/nodes").erase(1);
  Stage framed = must(open({.size = {{100, 100}}}));
  CHECK(subjectOf(framed.draw()).height > 80);
  options.animation = "2";
  CHECK_THAT(errorOf(open()).message, Contains("there is no animation '2'"));
}

}  // namespace
}  // namespace readback::content::test
