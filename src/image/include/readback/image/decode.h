#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "readback/base/result.h"
#include "readback/base/warnings.h"
#include "readback/pixel/image.h"

namespace readback::image {

/// Checked against the header, before any memory is taken.
inline constexpr std::int32_t kMaxImageSide = 32768;
inline constexpr std::uint64_t kMaxImageBytes = std::uint64_t{4} << 30;

struct DecodeOptions {
  /// Turn a JPEG as its EXIF orientation says. glTF textures are used as they are stored.
  bool orient = true;
  /// If given, gets what the file holds and the image lacks, such as further frames.
  Warnings* warnings = nullptr;
  /// Whether the image is one to look at, and not data. Then there are also warnings of colours
  /// that other programs would show differently.
  bool shown = false;
  /// A lower limit than kMaxImageBytes.
  std::uint64_t maxBytes = kMaxImageBytes;

  template <class... Args>
  void warn(fmt::format_string<Args...> format, Args&&... args) const {
    if (warnings != nullptr) warnings->add(format, std::forward<Args>(args)...);
  }
};

/// Decodes any format that can be read, told apart by its first bytes, to RGBA8, RGBA16, RGBA16F or
/// RGBA32F: the narrowest that keeps every value. Values are as the file stores them, bottom row
/// first.
Result<pixel::Image> decodeImage(std::span<const std::byte> file, DecodeOptions options = {});

/// Whether a decoded image holds linear light, as those of an EXR or HDR do.
bool isLinear(const pixel::Image& image);

}  // namespace readback::image
