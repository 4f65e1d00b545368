#pragma once

#include <random>

#include "tests/server/fixture.h"
#include "vnc_client.h"

namespace readback::testing {

/// Red in the lowest byte, the top row first.
using Pixels = std::vector<std::uint32_t>;

/// Neither side is a multiple of 8, and the last cell is a sliver.
inline constexpr pixel::Size kCardSize{771, 301};

/// Bands that are solid, of two colours, of a few, of many in long runs, smooth and noisy, so that
/// an encoder needs each of its methods.
inline Pixels testCard(pixel::Size size, unsigned seed = 1) {
  std::mt19937 random(seed);
  Pixels pixels;
  for (std::uint32_t y = 0; std::cmp_less(y, size.height); ++y) {
    for (std::uint32_t x = 0; std::cmp_less(x, size.width); ++x) {
      const std::array<std::uint32_t, 6> kinds{0x3080C0,
                                               (x / 3 + y) % 2 * 0xFFA011,
                                               (x / 5 + y) % 40 * 0x030507,
                                               y * 0x010300 + x / 90,
                                               (x + y) / 2 % 256 * 0x010101 ^ y % 256,
                                               static_cast<std::uint32_t>(random())};
      pixels.push_back(kinds.at((x / 256 + y / 256 * 3) % 6) & 0xFFFFFF);
    }
  }
  return pixels;
}

inline void upload(client::Surface& surface, const Pixels& pixels, pixel::Rect rect) {
  Pixels flipped;
  for (std::ptrdiff_t y = rect.height; y-- > 0;) {
    flipped.insert(flipped.end(), pixels.begin() + y * rect.width,
                   pixels.begin() + (y + 1) * rect.width);
  }
  must(surface.upload({.rect = rect}, bytesOf(flipped)));
}

/// Through gRPC.
inline Pixels readUpright(client::Surface& surface) {
  const pixel::Size size = surface.info().layout.size;
  Pixels pixels(static_cast<std::size_t>(size.width) * size.height);
  must(surface.readPixels({.pack = {.invert = true}}, bytesOf(pixels)));
  for (std::uint32_t& pixel : pixels) pixel &= 0xFFFFFF;
  return pixels;
}

/// A real server with VNC.
struct Vnc : Connected {
  explicit Vnc(const std::vector<std::string>& flags = {})
      : Connected(withVnc(flags)), port(vncPortOf(server)) {}

  client::Surface show(const Pixels& pixels, pixel::Size size, const std::string& name = {}) const {
    client::Surface surface = must(client.createSurface({.size = size}, nullptr, name));
    upload(surface, pixels, pixel::Rect::of(size));
    return surface;
  }

  static std::vector<std::string> withVnc(std::vector<std::string> flags) {
    flags.insert(flags.end(), {"--vnc", "127.0.0.1:0"});
    return flags;
  }

  int port;
};

inline bool comesToShow(VncClient& viewer, const Pixels& pixels) {
  return viewer.until([&] { return viewer.pixels() == pixels; });
}

}  // namespace readback::testing
