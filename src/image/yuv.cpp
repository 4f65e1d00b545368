#include "readback/image/yuv.h"

#include <algorithm>

#include "vectors.h"

namespace readback::image {
namespace {

using Byte = std::uint8_t;

// BT.709's shares of red and blue in luma, and how much of a byte's range luma and colour have.
constexpr double kRed = 0.2126;
constexpr double kBlue = 0.0722;
constexpr double kGreen = 1 - kRed - kBlue;
constexpr double kLuma = 219.0 / 255;
constexpr double kBlueDifference = 112.0 / 255 / (1 - kBlue);
constexpr double kRedDifference = 112.0 / 255 / (1 - kRed);

constexpr int kFractionBits = 15;

consteval int fixed(double value) {
  return static_cast<int>(value * (1 << kFractionBits) + (value < 0 ? -0.5 : 0.5));
}

/// Where a pixel has its channels. Green is in the middle.
template <int kPixelBytes, int kRedAt, int kBlueAt>
struct Channels {
  static constexpr int kBytes = kPixelBytes, kR = kRedAt, kG = (kRedAt + kBlueAt) / 2, kB = kBlueAt;
};

void withChannels(JpegLayout layout, const auto& work) {
  const auto run = [&](auto channels) { withBestVectors([&] { work(channels); }); };
  switch (layout) {
    case JpegLayout::Rgb: return run(Channels<3, 0, 2>());
    case JpegLayout::Bgr: return run(Channels<3, 2, 0>());
    case JpegLayout::Rgbx: return run(Channels<4, 0, 2>());
    case JpegLayout::Bgrx: return run(Channels<4, 2, 0>());
    case JpegLayout::Gray: return run(Channels<1, 0, 0>());
  }
}

template <class C>
void split(const Byte* __restrict in, std::size_t count, Byte* __restrict r, Byte* __restrict g,
           Byte* __restrict b) {
  for (std::size_t x = 0; x < count; ++x) {
    r[x] = in[x * C::kBytes + C::kR];
    g[x] = in[x * C::kBytes + C::kG];
    b[x] = in[x * C::kBytes + C::kB];
  }
}

// `rgb` holds a row of red, one of green and one of blue; for the colours, two of each in turn.

void makeLuma(const Byte* __restrict rgb, std::size_t width, Byte* __restrict luma) {
  for (std::size_t x = 0; x < width; ++x) {
    luma[x] = (fixed(kLuma * kRed) * rgb[x] + fixed(kLuma * kGreen) * rgb[width + x] +
               fixed(kLuma * kBlue) * rgb[2 * width + x] + fixed(16.5)) >>
              kFractionBits;
  }
}

void makeColors(const Byte* __restrict rgb, std::size_t width, Byte* __restrict cb,
                Byte* __restrict cr) {
  for (std::size_t x = 0; x < width / 2; ++x) {
    const auto sum = [&](std::size_t channel) {
      const Byte* upper = &rgb[channel * width + 2 * x];
      return static_cast<std::int16_t>(upper[0] + upper[1] + upper[3 * width] +
                                       upper[3 * width + 1]);
    };
    // Differences keep grey exactly grey.
    const auto blueRed = static_cast<std::int16_t>(sum(2) - sum(0));
    const auto blueGreen = static_cast<std::int16_t>(sum(2) - sum(1));
    const auto redGreen = static_cast<std::int16_t>(sum(0) - sum(1));
    cb[x] = (fixed(kBlueDifference * kRed) * blueRed + fixed(kBlueDifference * kGreen) * blueGreen +
             4 * fixed(128.5)) >>
            (kFractionBits + 2);
    cr[x] = (fixed(kRedDifference * kGreen) * redGreen - fixed(kRedDifference * kBlue) * blueRed +
             4 * fixed(128.5)) >>
            (kFractionBits + 2);
  }
}

/// `cb` and `cr` have a value for each pixel.
template <class C>
void join(const Byte* __restrict luma, const Byte* __restrict cb, const Byte* __restrict cr,
          std::size_t count, Byte* __restrict out) {
  const auto toByte = [](int value) { return std::clamp(value >> kFractionBits, 0, 255); };
  for (std::size_t x = 0; x < count; ++x) {
    const int y = fixed(1 / kLuma) * (luma[x] - 16) + fixed(0.5);
    const int u = cb[x] - 128;
    const int v = cr[x] - 128;
    Byte* pixel = &out[x * C::kBytes];
    pixel[C::kR] = toByte(y + fixed(1 / kRedDifference) * v);
    pixel[C::kB] = toByte(y + fixed(1 / kBlueDifference) * u);
    pixel[C::kG] = toByte(y - fixed(kBlue / kGreen / kBlueDifference) * u -
                          fixed(kRed / kGreen / kRedDifference) * v);
    if constexpr (C::kBytes == 4) pixel[3] = 255;
  }
}

void repeatEach(const Byte* __restrict in, std::size_t count, Byte* __restrict out) {
  for (std::size_t x = 0; x < count; ++x) out[2 * x] = out[2 * x + 1] = in[x];
}

}  // namespace

YuvView Yuv::view() const {
  const std::size_t pixels = bytes.size() / 3 * 2;
  return {size,
          {bytes.data(), &bytes[pixels], &bytes[pixels + pixels / 4]},
          {size.width, size.width / 2, size.width / 2}};
}

Yuv toYuv(const PixelGrid& grid, RgbOrder order, pixel::Size size) {
  const std::size_t width = size.width;
  const std::size_t given = grid.size.width;
  const std::size_t pixels = width * size.height;
  Yuv yuv{size, std::vector<Byte>(pixels / 2 * 3)};
  std::vector<Byte> pair(6 * width);
  withChannels(order.channels, [&]<class C>(C) {
    for (std::int32_t y = 0; y < size.height; ++y) {
      const std::int32_t last = grid.size.height - 1;
      const auto row = grid.row(order.bottomUp ? std::max(last - y, 0) : std::min(y, last));
      Byte* const rgb = &pair[3 * width * (y % 2)];
      split<C>(reinterpret_cast<const Byte*>(row.data()), given, rgb, rgb + width, rgb + 2 * width);
      for (Byte* channel : {rgb, rgb + width, rgb + 2 * width})
        std::fill(channel + given, channel + width, channel[given - 1]);
      makeLuma(rgb, width, &yuv.bytes[y * width]);
      if (y % 2 == 0) continue;
      Byte* const cb = &yuv.bytes[pixels + y / 2 * width / 2];
      makeColors(pair.data(), width, cb, cb + pixels / 4);
    }
  });
  return yuv;
}

void fromYuv(const YuvView& yuv, RgbOrder order, pixel::Size size, std::span<std::byte> pixels) {
  const std::size_t width = yuv.size.width;
  std::vector<Byte> colors(2 * width);
  withChannels(order.channels, [&]<class C>(C) {
    for (std::ptrdiff_t y = 0; y < size.height; ++y) {
      for (std::size_t i = 1; i < 3 && y % 2 == 0; ++i)
        repeatEach(yuv.planes.at(i) + y / 2 * yuv.strides.at(i), width / 2,
                   &colors[(i - 1) * width]);
      const std::size_t row = order.bottomUp ? size.height - 1 - y : y;
      join<C>(yuv.planes[0] + y * yuv.strides[0], colors.data(), &colors[width], size.width,
              reinterpret_cast<Byte*>(&pixels[row * size.width * C::kBytes]));
    }
  });
}

}  // namespace readback::image
