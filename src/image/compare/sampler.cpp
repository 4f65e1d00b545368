#include "sampler.h"

#include <half.h>

#include <cassert>
#include <cstring>
#include <vector>

#include "readback/image/color.h"
#include "readback/pixel/formats.h"

namespace readback::image {
namespace {

/// Of an 8-bit or 16-bit sRGB value.
float lightOf(float encoded) {
  constexpr int kLast = 65535;
  static const std::vector<float> kTable = [] {
    std::vector<float> table(kLast + 1);
    for (int i = 0; i <= kLast; ++i) table[i] = toLinear(static_cast<float>(i) / kLast);
    return table;
  }();
  return kTable[static_cast<std::size_t>(encoded * kLast)];
}

}  // namespace

Sampler::Sampler(const pixel::Image& image, Mixup mixup)
    : image_(image), mixup_(mixup), pixelBytes_(pixel::bytesPerPixel(image.format)) {
  assert(isFloat() || image.format == RGBA8 || image.format == RGBA16);
  assert(image.bytes.size() == pixelBytes_ * size().width * size().height);
}

bool Sampler::sharesRow(const Sampler& other, std::int32_t y) const {
  return image_.format == other.image_.format && size() == other.size() &&
         mixup_.mirrored == other.mixup_.mirrored &&
         mixup_.redBlueSwapped == other.mixup_.redBlueSwapped &&
         std::memcmp(row(y).data(), other.row(y).data(), row(y).size()) == 0;
}

std::array<float, 3> Sampler::lightOver(const Texel& texel, float grey) const {
  std::array<float, 3> light;
  for (std::size_t c = 0; c < light.size(); ++c) {
    light[c] = (isFloat() ? texel[c] : lightOf(texel[c]) * texel[3]) + grey * (1 - texel[3]);
  }
  return light;
}

Texel Sampler::widened(const std::byte* halves) {
  std::array<imath_half_bits_t, 4> bits;
  std::memcpy(bits.data(), halves, sizeof bits);
  return {imath_half_to_float(bits[0]), imath_half_to_float(bits[1]), imath_half_to_float(bits[2]),
          imath_half_to_float(bits[3])};
}

}  // namespace readback::image
