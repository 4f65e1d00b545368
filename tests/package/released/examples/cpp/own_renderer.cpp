// A program with a renderer of its own: it sends its geometry and shaders once, then a list of
// draws for each frame, and reads which object is in the middle of the picture.
//
//     build/bin/example-own-renderer 127.0.0.1:50051

#include <array>
#include <cstdint>

#include "example.h"

using namespace readback;
using pixel::Format;
using pixel::InternalFormat;
using pixel::Type;

namespace {

constexpr std::string_view kVertexShader = R"(#version 330
    in vec2 corner;
    uniform vec3 place;
    void main() { gl_Position = vec4(place + vec3(corner, 0), 1); })";

constexpr std::string_view kFragmentShader = R"(#version 330
    uniform vec3 color;
    uniform uint id;
    layout(location = 0) out vec4 outColor;
    layout(location = 1) out uint outId;
    void main() { outColor = vec4(color, 1); outId = id; })";

constexpr std::array<float, 8> kCorners{-0.4, -0.4, 0.4, -0.4, 0.4, 0.4, -0.4, 0.4};
constexpr std::array<std::uint16_t, 6> kIndices{0, 1, 2, 0, 2, 3};

client::File file(std::string name, const auto& values) {
  const auto bytes = std::as_bytes(std::span(values));
  return {std::move(name), {bytes.begin(), bytes.end()}};
}

frame::Draw square(double id, std::vector<double> color, std::vector<double> place) {
  return {.program = "flat",
          .count = kIndices.size(),
          .attributes = {{.name = "corner", .buffer = "corners", .components = 2}},
          .indices = frame::Indices{"indices", Type::UNSIGNED_SHORT},
          .uniforms = {{"id", {id}}, {"color", std::move(color)}, {"place", std::move(place)}},
          .depth = frame::DepthTest{}};
}

}  // namespace

Result<> example(const client::Client& client) {
  client::Surface surface =
      RB_TRY(client.createSurface({.size = pixel::Size{640, 480},
                                   .kind = pixel::FramebufferKind::Object,
                                   .colors = {InternalFormat::RGBA8, InternalFormat::R32UI},
                                   .depthStencil = InternalFormat::DEPTH_COMPONENT24}));
  RB_TRY(surface.updateResources(
      {.buffers = {{"corners", "corners.bin"}, {"indices", "indices.bin"}},
       .programs = {{"flat", "flat.vert", "flat.frag"}}},
      {file("corners.bin", kCorners), file("indices.bin", kIndices),
       file("flat.vert", kVertexShader), file("flat.frag", kFragmentShader)}));

  // A red square passes in front of a blue one, although it is drawn first.
  for (int n = 0; n < 3; ++n) {
    RB_TRY(surface.draw({.clear = frame::Clear{.color = {{0, 0, 0, 0}}, .depth = 1},
                         .draws = {square(1, {1, 0, 0}, {0.6 * (n - 1), 0, -0.5}),
                                   square(2, {0, 0, 1}, {0, 0, 0.5})}}));

    constexpr pixel::Rect kMiddle{320, 240, 1, 1};
    std::array<std::uint8_t, 4> color{};
    std::array<std::uint32_t, 1> id{};
    std::array<float, 1> depth{};
    RB_TRY(surface.readPixels({.rect = kMiddle}, std::span(color)));
    RB_TRY(surface.readPixels({.rect = kMiddle,
                               .format = Format::RED_INTEGER,
                               .type = Type::UNSIGNED_INT,
                               .readBuffer = pixel::ReadBuffer::COLOR_ATTACHMENT1},
                              std::span(id)));
    RB_TRY(surface.readPixels(
        {.rect = kMiddle, .format = Format::DEPTH_COMPONENT, .type = Type::FLOAT},
        std::span(depth)));
    fmt::print("frame {}: object {}, colour {} {} {}, depth {:.2f}\n", n, id[0], color[0], color[1],
               color[2], depth[0]);
  }
  return {};
}
