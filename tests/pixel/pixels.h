#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>
#include <random>
#include <span>
#include <string>
#include <vector>

#include "readback/pixel/read.h"
#include "readback/pixel/validate.h"
#include "src/pixel/packing/conversion.h"
#include "tests/support/results.h"

// Pixels and lists of reads for the engine's tests.

namespace readback::testing {

using Bytes = std::vector<std::byte>;

/// Every valid pair of a format and a type.
inline std::vector<pixel::Encoding> allEncodings() {
  std::vector<pixel::Encoding> encodings;
  for (const auto& format : tableOf(pixel::Format{})) {
    for (const auto& type : tableOf(pixel::Type{})) {
      const pixel::Encoding encoding{format.value, type.value};
      if (checkEncoding(encoding)) encodings.push_back(encoding);
    }
  }
  return encodings;
}

inline std::string describe(pixel::InternalFormat buffer, pixel::Encoding encoding) {
  return nameOf(buffer) + ", " + nameOf(encoding.format) + " " + nameOf(encoding.type);
}

inline Bytes randomBytes(std::size_t count, std::uint32_t seed) {
  std::minstd_rand random(seed + 1);
  Bytes bytes(count);
  for (std::byte& byte : bytes) byte = static_cast<std::byte>(random() >> 8);
  return bytes;
}

/// The field's bits in the pixel that starts at `at`.
inline std::uint32_t fieldAt(const std::byte* at, pixel::Field field) {
  std::uint64_t word = 0;
  std::memcpy(&word, at + field.offset / 8, (field.offset % 8 + field.bits + 7) / 8);
  return (word >> field.offset % 8) & field.mask();
}

inline void setFieldAt(std::byte* at, pixel::Field field, std::uint32_t bits) {
  const std::size_t size = (field.offset % 8 + field.bits + 7) / 8;
  std::uint64_t word = 0;
  std::memcpy(&word, at + field.offset / 8, size);
  word ^= std::uint64_t{(fieldAt(at, field) ^ bits) & field.mask()} << field.offset % 8;
  std::memcpy(at + field.offset / 8, &word, size);
}

/// The whole read, in a buffer that starts out as `background`.
inline Bytes readAll(const pixel::Image& image, const pixel::ReadRequest& request,
                     std::byte background = {}) {
  const auto plan = must(pixel::ReadPlan::create(layoutOf(image.format, image.size), request));
  Bytes bytes(plan.footprint().size, background);
  plan.pack(image.view(), bytes);
  return bytes;
}

}  // namespace readback::testing
