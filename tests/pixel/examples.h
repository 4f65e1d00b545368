#pragma once

#include "pixels.h"
#include "readback/pixel/unpack.h"

// Shorthand for tests whose pixels and answers are written out.

namespace readback::testing {

using Words = std::vector<std::uint32_t>;
using Floats = std::vector<float>;
using Octets = std::vector<std::uint8_t>;
using Shorts = std::vector<std::uint16_t>;

template <class T>
std::vector<T> as(const Bytes& bytes) {
  std::vector<T> values(bytes.size() / sizeof(T));
  std::ranges::copy(bytes, std::as_writable_bytes(std::span(values)).begin());
  return values;
}

/// One row of pixels, given in the buffer's storage.
template <class T>
pixel::Image row(pixel::InternalFormat format, const std::vector<T>& values) {
  const auto bytes = std::as_bytes(std::span(values));
  const auto width = static_cast<int>(bytes.size() / bytesPerPixel(format));
  return {format, {width, 1}, {bytes.begin(), bytes.end()}};
}

template <class T>
std::vector<T> read(const pixel::Image& image, pixel::Format format, pixel::Type type,
                    pixel::ReadRequest request = {}) {
  request.format = format;
  request.type = type;
  return as<T>(readAll(image, request));
}

}  // namespace readback::testing
