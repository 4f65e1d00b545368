// Large models against the same at a tenth of the size, and studio lighting against plain.

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <fstream>

#include "commands.h"
#include "tests/support/files.h"

namespace readback::bench {
namespace {

using Point = std::array<float, 3>;

/// The corners of hills that are `side` squares wide, row after row.
Point hillPoint(int index, int side) {
  const int row = index / (side + 1);
  const float x = static_cast<float>(index % (side + 1)) / static_cast<float>(side);
  const float z = static_cast<float>(row) / static_cast<float>(side);
  return {x, std::sin(18 * x) * std::cos(14 * z) / 20, z};
}

/// The corners of the triangle with this index.
std::array<int, 3> hillTriangle(int index, int side) {
  const int corner = index / 2 / side * (side + 1) + index / 2 % side;
  return {corner, corner + side + 1 + index % 2, corner + (index % 2 == 0 ? side + 2 : 1)};
}

void put(std::ofstream& file, const auto& value) {
  file.write(reinterpret_cast<const char*>(&value), sizeof value);
}

void writePoints(const std::string& path, int count) {
  std::ofstream file(path);
  file << "ply\nformat binary_little_endian 1.0\nelement vertex " << count
       << "\nproperty float x\nproperty float y\nproperty float z\n"
          "property uchar red\nproperty uchar green\nproperty uchar blue\nend_header\n";
  for (int i = 0; i < count; ++i) {
    put(file, hillPoint(i, static_cast<int>(std::sqrt(count))));
    put(file, std::array{static_cast<std::uint8_t>(i), static_cast<std::uint8_t>(i >> 8),
                         std::uint8_t{128}});
  }
}

void writeStl(const std::string& path, int count) {
  const auto side = static_cast<int>(std::sqrt(count / 2));
  std::ofstream file(path);
  file << std::string(80, ' ');
  put(file, count);
  for (int i = 0; i < count; ++i) {
    put(file, Point{});
    for (const int corner : hillTriangle(i, side)) put(file, hillPoint(corner, side));
    put(file, std::uint16_t{0});
  }
}

/// Without normals, so that they are computed.
void writeObj(const std::string& path, int count) {
  const auto side = static_cast<int>(std::sqrt(count / 2));
  std::ofstream file(path);
  for (int i = 0; i < (side + 1) * (side + 1); ++i)
    file << fmt::format("v {}\n", fmt::join(hillPoint(i, side), " "));
  for (int i = 0; i < 2 * side * side; ++i) {
    const auto [a, b, c] = hillTriangle(i, side);
    file << fmt::format("f {} {} {}\n", a + 1, b + 1, c + 1);
  }
}

/// Copies of one small triangle.
void writeInstances(const std::string& path, int count) {
  const auto side = static_cast<int>(std::sqrt(count));
  const float size = 1 / static_cast<float>(side);
  std::ofstream data(path + ".bin");
  put(data, std::array<Point, 3>{{{0, 0, 0}, {size, 0, 0}, {0, size, 0}}});
  for (int i = 0; i < count; ++i) put(data, hillPoint(i, side));
  std::ofstream(path) << fmt::format(
      R"({{"asset": {{"version": "2.0"}}, "meshes": [{{"primitives": [{{"attributes": {{"POSITION": 0}}}}]}}],
    "nodes": [{{"mesh": 0, "extensions": {{"EXT_mesh_gpu_instancing": {{"attributes": {{"TRANSLATION": 1}}}}}}}}],
    "buffers": [{{"uri": "{0}.bin", "byteLength": {1}}}], "bufferViews": [{{"buffer": 0, "byteLength": {1}}}],
    "accessors": [{{"bufferView": 0, "componentType": 5126, "type": "VEC3", "count": 3}},
                  {{"bufferView": 0, "byteOffset": 36, "componentType": 5126, "type": "VEC3", "count": {2}}}]}})",
      std::filesystem::path(path).filename().string(), (count + 3) * sizeof(Point), count);
}

Case scaling(const std::string& name, const char* extension, int count,
             void (*write)(const std::string&, int)) {
  const testing::TempDir folder;
  std::array<Usage, 2> usages;
  const auto job = [&](std::size_t index, int size) -> Work {
    const std::string path = folder / fmt::format("{}{}", index, extension);
    write(path, size);
    return [&, index, path] {
      usages[index] =
          execute({testing::program("readback"), "--strict", "grab", path, "-o", folder / "a.png"});
    };
  };
  count = unlessQuick(count, 2000);
  const Work whole = job(0, count);
  Case result = measureCold(name, whole, {{"tenth", job(1, count / 10)}}, 0);
  result.figures = {{"peak_mib", usages[0].peakMib}, {"tenth_peak_mib", usages[1].peakMib}};
  return result;
}

Case studio() {
  const auto [width, height] = size720p();
  const Words job{testing::program("readback"),
                  "stream",
                  testing::projectFile("examples/scenes/orrery.gltf"),
                  "--turntable",
                  "--size",
                  fmt::format("{}x{}", width, height),
                  "--frames",
                  std::to_string(unlessQuick(30, 1)),
                  "-o",
                  "-"};
  return measure("30 frames in the studio", running(job + Words{"--lighting", "studio"}),
                 {{"plain", running(job + Words{"--samples", "4"})}}, 0, 1);
}

}  // namespace

std::vector<Case> modelsSuite() {
  return {scaling("A PLY of 10 million points", ".ply", 10'000'000, writePoints),
          scaling("An STL of 5 million triangles", ".stl", 5'000'000, writeStl),
          scaling("An OBJ of a million triangles", ".obj", 1'000'000, writeObj),
          scaling("A million instances", ".gltf", 1'000'000, writeInstances), studio()};
}

}  // namespace readback::bench
