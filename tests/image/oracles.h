#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <filesystem>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "readback/pixel/image.h"

// Image files through libpng, TurboJPEG, OpenEXR's file interface and NumPy. Top row first.

namespace readback::oracles {

using Bytes = std::vector<std::byte>;
using Samples = std::vector<int>;

template <class T>
Bytes bytesOf(const std::vector<T>& values) {
  const auto bytes = std::as_bytes(std::span(values));
  return {bytes.begin(), bytes.end()};
}

template <class T, class As = int>
std::vector<As> valuesOf(std::span<const std::byte> bytes) {
  std::vector<As> values;
  for (; bytes.size() >= sizeof(T); bytes = bytes.subspan(sizeof(T))) {
    T value{};
    std::memcpy(&value, bytes.data(), sizeof value);
    values.push_back(value);
  }
  return values;
}

/// With the numbers of the PNG specification.
enum class PngColor { Grey = 0, Rgb = 2, Palette = 3, GreyAlpha = 4, Rgba = 6 };

struct Png {
  pixel::Size size;
  PngColor color = PngColor::Rgba;
  int bits = 8;
  Samples samples;
  bool interlaced = false;
  Samples palette;
  /// tRNS: a palette's alphas, or the one grey or colour that is transparent.
  Samples transparent;
  /// The number of the filter for every row, if libpng is not to choose.
  std::optional<int> filter;
};

Bytes writePng(const Png& png);
Png readPng(const Bytes& file);

/// Replaces the size in a PNG's header, and mends the checksum.
Bytes claimPngSize(Bytes file, std::uint32_t width, std::uint32_t height);

/// Puts a chunk after a PNG's header.
Bytes withPngChunk(Bytes file, const std::string& type, const std::string& data);

/// One channel is grey, three are RGB, and four are CMYK as Adobe stores it: 255 is no ink.
struct Jpeg {
  pixel::Size size;
  Samples samples;
  bool progressive = false;
};

Bytes writeJpeg(const Jpeg& jpeg);
/// As RGB.
Jpeg readJpeg(const Bytes& file);

enum class ExrType { Uint, Half, Float };

struct Exr {
  /// With y growing downwards, as in the file.
  pixel::Rect data;
  ExrType type = ExrType::Float;
  std::map<std::string, std::vector<double>> channels;
  std::optional<pixel::Rect> display;
  bool tiled = false;
  /// These two are only read.
  std::map<std::string, ExrType> types;
  std::map<std::string, std::string> texts;
};

Bytes writeExr(const Exr& exr);
/// One colour all over, stored as luminance and subsampled chroma.
Bytes writeChromaExr(pixel::Size size, float red, float green, float blue);
Exr readExr(const Bytes& bytes);

/// What NumPy prints for the array's type, shape and values: "uint8 (1, 2) [[3, 4]]".
std::vector<std::string> describeNpy(const std::vector<std::filesystem::path>& files);

}  // namespace readback::oracles
