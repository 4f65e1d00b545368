// The classic loop over two pack buffers: while frame N is rendered and read into one, frame N-1 is
// mapped from the other.
//
//     build/bin/example-two-buffers 127.0.0.1:50051

#include "example.h"

using namespace readback;

Result<> example(const client::Client& client) {
  constexpr pixel::Size kSize{640, 480};
  constexpr int kFrames = 4;
  const client::Content shader = client::shaderContent(
      "void mainImage(out vec4 color, in vec2 position) { color = vec4(iFrame) / 255.; }");
  client::Surface surface = RB_TRY(client.createSurface({.size = kSize}, &shader));

  constexpr int kBytes = kSize.width * kSize.height * 4;
  client::PackBuffer filling = RB_TRY(surface.createPackBuffer(kBytes));
  client::PackBuffer draining = RB_TRY(surface.createPackBuffer(kBytes));

  for (int n = 0; n <= kFrames; ++n) {
    if (n < kFrames) {
      // Returns at once: nothing has been drawn yet.
      RB_TRY(surface.readPixels({.format = pixel::Format::BGRA}, filling, 0, frame::FrameTime{n}));
    }
    if (n > 0) {
      const std::span<const std::byte> pixels = RB_TRY(draining.map());
      fmt::print("frame {} begins with {}\n", n - 1, std::to_integer<int>(pixels[0]));
      RB_TRY(draining.unmap());
    }
    std::swap(filling, draining);
  }
  return {};
}
