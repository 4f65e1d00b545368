#pragma once

#include <cstdint>
#include <vector>

#include "readback/client/client.h"
#include "tests/support/catch.h"
#include "tests/support/process.h"
#include "tests/support/results.h"

namespace readback::testing {

using Bytes = std::vector<std::uint8_t>;

template <class T>
std::span<std::byte> bytesOf(std::vector<T>& values) {
  return std::as_writable_bytes(std::span(values));
}

inline std::vector<std::string> withNoSpareWorkers(std::vector<std::string> flags) {
  flags.insert(flags.end(), {"--workers", "0"});
  return flags;
}

/// A real server, and a client of it over TCP.
struct Connected {
  explicit Connected(std::vector<std::string> flags = {})
      : server(withNoSpareWorkers(std::move(flags))),
        client(must(client::Client::connect(server.address()))) {}

  client::Surface blank(pixel::Size size,
                        pixel::InternalFormat format = pixel::InternalFormat::RGBA8) const {
    return must(client.createSurface(frame::specOf(layoutOf(format, size))));
  }

  /// Each pixel holds its x, its y, the frame's number and its time in milliseconds, as RGBA32F.
  client::Surface counter(pixel::Size size, const std::string& name = {}) const {
    const auto shader = client::shaderContent(
        "void mainImage(out vec4 c, vec2 p) { c = vec4(floor(p), iFrame, iTime * 1000.); }");
    return must(client.createSurface({.size = size, .colors = {pixel::InternalFormat::RGBA32F}},
                                     &shader, name));
  }

  Server server;
  client::Client client;
};

inline const pixel::ReadRequest kFloats{.type = pixel::Type::FLOAT};

/// The stream's current read.
template <class T = std::uint8_t>
std::vector<T> take(client::PixelStream& stream, const client::ReadHeader& header) {
  std::vector<T> values(header.footprint.size / sizeof(T));
  must(stream.receive(bytesOf(values)));
  return values;
}

template <class T = std::uint8_t>
std::vector<T> readAll(client::Surface& surface, const pixel::ReadRequest& request = {}) {
  auto stream = must(surface.read({request}));
  return take<T>(stream, *must(stream.next()));
}

/// Skips what is left of a stream that must end in an error.
inline Error drain(client::PixelStream& stream) {
  while (true) {
    if (const auto header = stream.next(); !header || !*header) return errorOf(header);
  }
}

}  // namespace readback::testing
