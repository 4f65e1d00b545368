#pragma once

#include <array>
#include <cstring>
#include <span>
#include <utility>

#include "readback/image/compare.h"

namespace readback::image {

/// Red, green, blue and alpha.
using Texel = std::array<float, 4>;

/// The values of an image's pixels, with a mixup undone.
class Sampler {
 public:
  explicit Sampler(const pixel::Image& image, Mixup mixup = {});

  pixel::Size size() const { return image_.size; }

  /// As EXR has it, floats are linear and premultiplied. The others are sRGB with straight alpha.
  bool isFloat() const { return image_.format == RGBA16F || image_.format == RGBA32F; }

  /// An RGBA8 image's pixels from this one to the end of its row. Empty for other formats, or with
  /// a mixup.
  std::span<const std::uint8_t> bytesFrom(std::int32_t x, std::int32_t y) const {
    if (image_.format != RGBA8 || mixup_ != Mixup()) return {};
    const std::span rest = row(y).subspan(x * pixelBytes_);
    return {reinterpret_cast<const std::uint8_t*>(rest.data()), rest.size()};
  }

  Texel at(std::int32_t x, std::int32_t y) const {
    const std::size_t column = mixup_.mirrored ? size().width - 1 - x : x;
    const std::byte* stored = &row(y)[column * pixelBytes_];
    Texel texel;
    switch (image_.format) {
      case RGBA8: texel = normalized<std::uint8_t>(stored); break;
      case RGBA16: texel = normalized<std::uint16_t>(stored); break;
      case RGBA16F: texel = widened(stored); break;
      default: std::memcpy(texel.data(), stored, sizeof texel);
    }
    if (mixup_.redBlueSwapped) std::swap(texel[0], texel[2]);
    return texel;
  }

  /// Whether the bytes alone show that a row is equal in both images.
  bool sharesRow(const Sampler& other, std::int32_t y) const;

  /// The light of a texel of this image, in front of a grey.
  std::array<float, 3> lightOver(const Texel& texel, float grey) const;

 private:
  using enum pixel::InternalFormat;

  std::span<const std::byte> row(std::int32_t y) const {
    const std::size_t stride = pixelBytes_ * size().width;
    return {&image_.bytes[stride * (mixup_.upsideDown ? size().height - 1 - y : y)], stride};
  }

  /// A division is rounded once, so v / 255 and 257 v / 65535 are the same float.
  template <class Sample>
  static Texel normalized(const std::byte* stored) {
    constexpr float kOne = static_cast<Sample>(-1);
    std::array<Sample, 4> samples;
    std::memcpy(samples.data(), stored, sizeof samples);
    return {samples[0] / kOne, samples[1] / kOne, samples[2] / kOne, samples[3] / kOne};
  }

  static Texel widened(const std::byte* halves);

  const pixel::Image& image_;
  Mixup mixup_;
  std::size_t pixelBytes_;
};

}  // namespace readback::image
