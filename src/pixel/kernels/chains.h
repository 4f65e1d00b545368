#pragma once

#include <array>
#include <optional>
#include <vector>

#include "stage.h"

// What the builders of chains share.

namespace readback::pixel::kernels {

using Pixel = std::array<std::byte, kMaxPixelBytes>;

/// For each byte of a pixel, the byte that it comes from.
struct ByteMap {
  explicit ByteMap(std::size_t pixelBytes) : bytes(pixelBytes) { source.fill(Shuffle::kNone); }

  void move(std::size_t from, std::size_t to, std::size_t count) {
    for (std::size_t i = 0; i < count; ++i) source[to + i] = static_cast<std::uint8_t>(from + i);
  }

  /// Reverses each run of `elementBytes`.
  void swapBytes(std::size_t elementBytes);

  std::size_t bytes;
  std::array<std::uint8_t, kMaxPixelBytes> source = {};
  Pixel fill = {};
};

inline bool isByte(Field field) { return field.bits == 8 && field.offset % 8 == 0; }

inline bool isInteger(Coding coding) {
  return coding == Coding::Uint || coding == Coding::Sint || coding == Coding::Index;
}

/// Makes `slot` convert `from` to `to`. Their offsets count within a 32-bit word.
void setField(Arithmetic& a, std::size_t slot, Field from, Field to, const Conversion& conversion);

/// Adds the stage for a map, unless it changes nothing.
void addShuffle(std::vector<Stage>& stages, std::size_t fromBytes, const ByteMap& map);

/// stagesFor, for a conversion that has transfer operations.
std::optional<std::vector<Stage>> transferStages(const Conversion& conversion);

/// If the conversion is from unorm bytes into a word of 16 or 32 bits, whose constants are `fill`.
std::optional<BytePacking> bytePackingOf(const Conversion& conversion, std::uint32_t fill);

}  // namespace readback::pixel::kernels
