// Renders a shader on a server and reads it back, first blocking and then asynchronously.
//
//     build/bin/example-read-pixels 127.0.0.1:50051

#include <array>
#include <cstdint>
#include <vector>

#include "example.h"

using namespace readback;
using pixel::Format;
using pixel::Type;

Result<> example(const client::Client& client) {
  const client::Content shader = client::shaderContent(R"(
      void mainImage(out vec4 color, in vec2 position) {
        color = vec4(position / iResolution.xy, iTime, 1);
      })");
  client::Surface surface = RB_TRY(client.createSurface({.size = pixel::Size{640, 480}}, &shader));

  std::array<std::uint8_t, 3> corner{};
  RB_TRY(surface.readPixels(639, 479, 1, 1, Format::RGB, Type::UNSIGNED_BYTE, std::span(corner)));
  fmt::print("top right of frame 0: {} {} {}\n", corner[0], corner[1], corner[2]);

  // The read keeps frame 60, although frame 0 is drawn over it straight away.
  std::vector<float> blue(std::size_t{640} * 480);
  RB_TRY(surface.render({.number = 60}));
  auto read = surface.readPixelsAsync({.format = Format::BLUE, .type = Type::FLOAT},
                                      std::as_writable_bytes(std::span(blue)));
  RB_TRY(surface.render({.number = 0}));
  RB_TRY(read.get());
  fmt::print("blue of frame 60: {}\n", blue[0]);
  return {};
}
