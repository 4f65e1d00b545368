#include "exif.h"

#include <array>
#include <cstring>
#include <utility>

#include "readback/base/bytes.h"
#include "readback/pixel/formats.h"

namespace readback::image {
namespace {

using namespace std::string_view_literals;

/// How to find a shown pixel in the stored image: swap its coordinates, then mirror them.
struct Lookup {
  bool swap;
  bool mirrorX;
  bool mirrorY;
};

/// For orientations 1 to 8, with y growing upwards in both images.
constexpr std::array<Lookup, 8> kLookups{{{false, false, false},
                                          {false, true, false},
                                          {false, true, true},
                                          {false, false, true},
                                          {true, true, true},
                                          {true, true, false},
                                          {true, false, false},
                                          {true, false, true}}};

}  // namespace

std::optional<int> exifOrientation(std::span<const std::byte> segment) {
  constexpr std::string_view kPrefix = "Exif\0\0"sv;
  const std::string_view bytes = asText(segment);
  if (!bytes.starts_with(kPrefix)) return std::nullopt;
  return tiffOrientation(bytes.substr(kPrefix.size()));
}

std::optional<int> tiffOrientation(std::string_view tiff) {
  constexpr std::size_t kOrientationTag = 0x0112;
  constexpr std::size_t kEntryBytes = 12;

  const std::endian order = tiff.starts_with("MM") ? std::endian::big : std::endian::little;
  const auto number = [&](std::size_t offset, std::size_t bytes) {
    return numberAt(tiff, offset, bytes, order);
  };

  const std::size_t directory = number(4, 4);
  for (std::size_t i = 0; i < number(directory, 2); ++i) {
    const std::size_t entry = directory + 2 + i * kEntryBytes;
    const std::size_t value = number(entry + 8, 2);
    if (number(entry, 2) == kOrientationTag && value >= 1 && value <= kLookups.size()) {
      return static_cast<int>(value);
    }
  }
  return std::nullopt;
}

pixel::Image orient(pixel::Image stored, int orientation) {
  if (orientation == 1) return stored;
  const std::size_t pixelBytes = pixel::bytesPerPixel(stored.format);
  const Lookup lookup = kLookups.at(orientation - 1);
  const auto [width, height] = stored.size;
  pixel::Image shown{stored.format, lookup.swap ? pixel::Size{height, width} : stored.size,
                     std::vector<std::byte>(stored.bytes.size())};

  std::byte* target = shown.bytes.data();
  for (int row = 0; row < shown.size.height; ++row) {
    for (int column = 0; column < shown.size.width; ++column, target += pixelBytes) {
      auto [x, y] = lookup.swap ? std::pair(row, column) : std::pair(column, row);
      if (lookup.mirrorX) x = width - 1 - x;
      if (lookup.mirrorY) y = height - 1 - y;
      const std::size_t index = static_cast<std::size_t>(y) * width + x;
      std::memcpy(target, &stored.bytes[index * pixelBytes], pixelBytes);
    }
  }
  return shown;
}

}  // namespace readback::image
