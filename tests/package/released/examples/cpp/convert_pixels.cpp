// Reads from an image in memory with the engine alone: no server, no gRPC and no GL.
//
//     build/bin/example-convert-pixels

#include <array>
#include <cstdint>
#include <cstdio>

#include "readback/pixel/read.h"

int main() try {
  using namespace readback::pixel;
  const std::array<std::uint8_t, 8> redAndCyan{255, 0, 0, 255, 0, 255, 255, 255};
  const ImageView image{.format = InternalFormat::RGBA8,
                        .area = {0, 0, 2, 1},
                        .bytes = std::as_bytes(std::span(redAndCyan)),
                        .stride = sizeof redAndCyan};

  std::array<std::uint16_t, 2> packed{};
  const auto read = readPixels(image, {.format = Format::RGB, .type = Type::UNSIGNED_SHORT_5_6_5},
                               std::as_writable_bytes(std::span(packed)));
  if (!read) {
    std::fprintf(stderr, "%s\n", read.error().message.c_str());
    return 1;
  }
  std::printf("%04x %04x\n", packed[0], packed[1]);
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
