#include <array>
#include <cmath>

#include "checks.h"

namespace readback::cli {
namespace {

using pixel::Format;
using pixel::Type;

template <class Values>
std::span<const std::byte> bytesIn(const Values& values) {
  return std::as_bytes(std::span(values));
}

/// A red square that takes no light and a white one that does, each two metres wide, to the left
/// and to the right of the origin.
constexpr std::string_view kTwoSquares = R"({
  "asset": {"version": "2.0"},
  "extensionsUsed": ["KHR_materials_unlit"],
  "scenes": [{"nodes": [0, 1]}],
  "nodes": [{"mesh": 0, "translation": [-1, 0, 0]}, {"mesh": 1, "translation": [1, 0, 0]}],
  "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "mode": 5, "material": 0}]},
             {"primitives": [{"attributes": {"POSITION": 0}, "mode": 5}]}],
  "materials": [{"pbrMetallicRoughness": {"baseColorFactor": [1, 0, 0, 1]},
                 "extensions": {"KHR_materials_unlit": {}}}],
  "accessors": [{"bufferView": 0, "componentType": 5126, "count": 4, "type": "VEC3",
                 "min": [-1, -1, 0], "max": [1, 1, 0]}],
  "bufferViews": [{"buffer": 0, "byteLength": 48}],
  "buffers": [{"uri": "corners.bin", "byteLength": 48}]
})";
constexpr std::array<float, 12> kCorners{-1, -1, 0, 1, -1, 0, -1, 1, 0, 1, 1, 0};

/// Large enough that a GPU is still busy with one frame when the next is asked for.
constexpr pixel::Size kCounterSize{1021, 509};

/// The pixels of a frame of the counter: x, y, the frame's number and 1.
std::vector<float> counterPixels(pixel::Rect rect, std::int64_t frame) {
  std::vector<float> values;
  for (int y = rect.y; y < rect.y + rect.height; ++y) {
    for (int x = rect.x; x < rect.x + rect.width; ++x)
      values.insert(values.end(), {float(x), float(y), float(frame), 1});
  }
  return values;
}

}  // namespace

Result<> checkShader(const client::Client& client, Findings& findings) {
  constexpr std::array<std::uint8_t, 12> kBgr{255, 0, 0, 255, 0, 255, 255, 255, 0, 255, 255, 255};
  const client::Content shader = client::shaderContent(
      "void mainImage(out vec4 color, in vec2 at) { color = vec4(floor(at), 1.0, 1.0); }");
  client::Surface surface = RB_TRY(client.createSurface({.size = pixel::Size{2, 2}}, &shader));
  std::array<std::byte, kBgr.size()> read{};
  RB_TRY(surface.readPixels({.format = Format::BGR, .pack = {.alignment = 1}}, read));
  findings.compare("a shader", read, bytesIn(kBgr));
  return {};
}

Result<> checkModel(const client::Client& client, Findings& findings) {
  using enum frame::Pass;
  using enum pixel::ReadBuffer;
  const auto file = [](const char* name, std::span<const std::byte> bytes) {
    return client::File{name, {bytes.begin(), bytes.end()}};
  };
  // From two metres away, each pixel is a metre wide.
  const client::Content model{
      {frame::ContentKind::Model,
       "squares.gltf",
       {.eye = {{0, 0, 2}}, .target = {{0, 0, 0}}, .fov = 90, .passes = {Color, Depth, Label}}},
      {file("squares.gltf", bytesIn(kTwoSquares)), file("corners.bin", bytesIn(kCorners))}};
  client::Surface surface = RB_TRY(client.createSurface({.size = pixel::Size{6, 4}}, &model));

  std::array<std::byte, 4> red{};
  RB_TRY(surface.readPixels({pixel::Rect{1, 1, 1, 1}}, red));
  findings.compare("a model's colour", red, bytesIn(std::array<std::uint8_t, 4>{255, 0, 0, 255}));

  std::array<float, 4> depths{};
  RB_TRY(
      surface.readPixels({pixel::Rect{1, 1, 4, 1}, Format::RED, Type::FLOAT, {}, COLOR_ATTACHMENT1},
                         std::span(depths)));
  for (float& metres : depths) metres = std::round(metres * 1000);
  findings.compare("a model's depth", bytesIn(depths), bytesIn(std::vector(4, 2000.0F)));

  std::array<std::uint32_t, 6> labels{};
  RB_TRY(surface.readPixels(
      {pixel::Rect{0, 1, 6, 1}, Format::RED_INTEGER, Type::UNSIGNED_INT, {}, COLOR_ATTACHMENT2},
      std::span(labels)));
  findings.compare("a model's labels", bytesIn(labels), bytesIn(std::array{0, 1, 1, 2, 2, 0}));
  return {};
}

Result<> checkPbos(const client::Client& client, Findings& findings) {
  constexpr int kStreamed = 12;
  constexpr int kPacked = 4;
  const std::string mode = RB_TRY(client.info()).transfer;
  const client::Content counter = client::shaderContent(
      "void mainImage(out vec4 color, in vec2 at) { color = vec4(floor(at), iFrame, 1.0); }");
  client::Surface surface = RB_TRY(client.createSurface(
      {.size = kCounterSize, .colors = {pixel::InternalFormat::RGBA32F}}, &counter));

  client::PixelStream stream =
      RB_TRY(surface.stream({{.type = Type::FLOAT}}, {.count = kStreamed}));
  for (int n = 0; const auto header = RB_TRY(stream.next()); ++n) {
    std::vector<std::byte> bytes(header->footprint.size);
    RB_TRY(stream.receive(bytes));
    findings.compare(fmt::format("{}, frame {} of a stream", mode, n), bytes,
                     bytesIn(counterPixels(pixel::Rect::of(kCounterSize), n)));
  }

  constexpr pixel::Rect kPart{3, 5, 701, 307};
  constexpr std::int64_t kBytes = std::int64_t{kPart.width} * kPart.height * 16;
  client::PackBuffer buffer = RB_TRY(surface.createPackBuffer(kPacked * kBytes));
  for (int n = 0; n < kPacked; ++n) {
    RB_TRY(surface.readPixels({.rect = kPart, .type = Type::FLOAT}, buffer, n * kBytes,
                              frame::FrameTime{100 + n}));
  }
  const std::span<const std::byte> packed = RB_TRY(buffer.map());
  for (int n = 0; n < kPacked; ++n) {
    findings.compare(fmt::format("{}, frame {} of a pack buffer", mode, n),
                     packed.subspan(n * kBytes, kBytes), bytesIn(counterPixels(kPart, 100 + n)));
  }
  return {};
}

}  // namespace readback::cli
