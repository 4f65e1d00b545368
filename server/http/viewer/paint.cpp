#include "readback/http/viewer/paint.h"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <mutex>

#include "readback/codec/tone.h"

namespace readback::http::viewer {
namespace {

/// How bright the farthest depth is, to stand out from the background.
constexpr double kFarthestGrey = 0.15;

/// NaN gives 0.
std::size_t quantize(double value, double most) {
  return value > 0 ? static_cast<std::size_t>(std::lrint(std::min(value, 1.0) * most)) : 0;
}

std::byte toByte(double value) { return static_cast<std::byte>(quantize(value, 255)); }

/// A table is ten times as fast as the power, and at this size within a tenth of a step of it.
std::byte lightToByte(double light) {
  constexpr int kMost = (1 << 14) - 1;
  static const std::vector<float> kEncoded = [] {
    std::vector<float> ramp(kMost + 1);
    for (int i = 0; i <= kMost; ++i) ramp[i] = static_cast<float>(i) / kMost;
    codec::develop(codec::Meaning::LinearRender, codec::FileKind::Png, "Y", ramp);
    return ramp;
  }();
  return toByte(kEncoded[quantize(light, kMost)]);
}

/// Steps of irrational fractions keep the colours of near numbers apart.
std::byte idToByte(double id, std::size_t component) {
  constexpr std::array kSteps{0.8191725134, 0.6710436067, 0.5497004779};
  const double turns = id * kSteps.at(component);
  return id == 0 ? std::byte{} : toByte(0.25 + 0.75 * (turns - std::floor(turns)));
}

/// Calls `use(channel, value)` for those that count, and returns how many do not.
template <class Use>
std::uint64_t forEachValue(Rows& rows, const Buffer& buffer, std::int32_t rowStep, Use use) {
  const std::size_t channels = buffer.channels().size();
  const double background = buffer.background();
  std::uint64_t leftOut = 0;
  for (std::int32_t y = 0; y < rows.count(); y += rowStep) {
    const std::span<const double> row = rows[y];
    for (std::size_t i = 0; i < row.size(); i += channels) {
      for (std::size_t channel = 0; channel < channels; ++channel) {
        const double value = row[i + channel];
        if (std::isfinite(value) && value < background) {
          use(channel, value);
        } else {
          ++leftOut;
        }
      }
    }
  }
  return leftOut;
}

/// The channel that red, green and blue each show. One past the last stands for none.
std::array<std::size_t, 3> sourcesFor(std::size_t channels, int chosen) {
  if (channels == 1) return {};
  const auto one = static_cast<std::size_t>(chosen);
  return one < channels ? std::array{one, one, one} : std::array<std::size_t, 3>{0, 1, 2};
}

void paintValues(Picture& picture, Rows rows, const Buffer& buffer, Look look, std::int32_t step) {
  const std::size_t channels = buffer.channels().size();
  const auto sources = sourcesFor(channels, look.channel);
  const auto fill = [&](auto shade) {
    std::byte* out = picture.bytes.data();
    for (std::int32_t y = 0; y < rows.count(); y += step) {
      const std::span<const double> row = rows[y];
      for (std::size_t i = 0; i < row.size(); i += channels * step) {
        for (std::size_t c = 0; c < sources.size(); ++c)
          *out++ = sources[c] < channels ? shade(row[i + sources[c]], c) : std::byte{};
      }
    }
  };

  Range range = buffer.style == Style::Integers ? Range{0, 1} : Range{};
  if (buffer.style == Style::Integers || buffer.style == Style::Depth) {
    forEachValue(rows, buffer, step, [&](std::size_t channel, double value) {
      if (channel >= sources.front() && channel <= sources.back()) range.include({value, value});
    });
  }
  const double gain = std::exp2(look.exposure / 10.0);
  const double background = buffer.background();
  const bool alpha = sources.front() == 3;
  switch (alpha && buffer.style != Style::Integers ? Style::Color : buffer.style) {
    case Style::Color: return fill([=](double v, auto) { return toByte(v * gain); });
    case Style::Light: return fill([=](double v, auto) { return lightToByte(v * gain); });
    case Style::Signed: return fill([=](double v, auto) { return toByte((v * gain + 1) / 2); });
    case Style::Integers:
      return fill([=](double v, auto) { return toByte(range.place(v) * gain); });
    case Style::Ids: return fill([](double v, std::size_t c) { return idToByte(v, c); });
    case Style::Depth:
      return fill([=](double v, auto) {
        return toByte(v < background ? std::lerp(1, kFarthestGrey, range.place(v)) * gain : 0);
      });
  }
}

Result<std::shared_ptr<const Picture>> paintAnew(const service::Delivery& delivery,
                                                 const Buffer& buffer, Look look,
                                                 const service::Budget& budget) {
  static std::atomic<std::uint64_t> serial = 0;
  const pixel::FramebufferLayout& layout = delivery.plans->layout;
  auto picture = std::make_shared<Picture>();
  picture->serial = ++serial;
  std::int32_t step = 0;
  std::int64_t pixels = 0;
  do {
    ++step;
    picture->size = {(layout.size.width + step - 1) / step, (layout.size.height + step - 1) / step};
    pixels = std::int64_t{picture->size.width} * picture->size.height;
  } while (pixels > kMaxPicturePixels);
  picture->reservation =
      RB_TRY(budget.reserve(pixels * Picture::kPixelBytes, "the viewer's picture"));
  picture->bytes.resize(pixels * Picture::kPixelBytes);

  const bool plain = buffer.style == Style::Color && buffer.channels().size() > 1 &&
                     look.channel < 0 && look.exposure == 0 && step == 1;
  if (!plain) {
    paintValues(*picture, {buffer, *delivery.frame, layout, pixel::Rect::of(layout.size)}, buffer,
                look, step);
    return picture;
  }
  pixel::ReadRequest request = buffer.request;
  request.format = pixel::Format::RGB;
  request.type = pixel::Type::UNSIGNED_BYTE;
  request.clamp = pixel::ClampReadColor::FixedOnly;
  const pixel::ReadPlan plan = pixel::ReadPlan::create(layout, request).value();
  plan.pack(delivery.frame->view(plan.attachment()), picture->bytes);
  return picture;
}

Range axisFor(const Buffer& buffer) {
  if (buffer.style == Style::Depth) return {};
  if (buffer.style == Style::Signed) return {-1, 1};
  return {0, buffer.request.type == pixel::Type::FLOAT ? 1.0 : 255.0};
}

}  // namespace

void Range::include(Range other) {
  least = std::min(least, other.least);
  most = std::max(most, other.most);
}

Result<std::shared_ptr<const Picture>> paint(const service::Delivery& delivery,
                                             const Buffer& buffer, Look look,
                                             const service::Budget& budget) {
  // The frame does not own its pictures, or a paused one would gather one for each exposure.
  struct Slot {
    std::mutex mutex;
    std::weak_ptr<const Picture> picture;
  };
  const std::string key = fmt::format("viewer {} {} {}", buffer.label, look.channel, look.exposure);
  const auto slot = *delivery.frame->memo->get(key, [] { return std::make_shared<Slot>(); });
  const std::lock_guard lock(slot->mutex);
  std::shared_ptr<const Picture> picture = slot->picture.lock();
  if (!picture) slot->picture = picture = RB_TRY(paintAnew(delivery, buffer, look, budget));
  return picture;
}

Histogram measure(const service::Delivery& delivery, const Buffer& buffer, pixel::Rect rect,
                  std::int32_t rowStep) {
  const pixel::FramebufferLayout& layout = delivery.plans->layout;
  rect = pixel::intersection(rect, pixel::Rect::of(layout.size));
  const std::string key = fmt::format("histogram {} {} {} {} {} {}", buffer.label, rect.x, rect.y,
                                      rect.width, rect.height, rowStep);
  return *delivery.frame->memo->get(key, [&] {
    Histogram histogram{axisFor(buffer), std::vector<Histogram::Channel>(buffer.channels().size())};
    auto& channels = histogram.channels;
    Rows rows(buffer, *delivery.frame, layout, rect);
    histogram.leftOut = forEachValue(rows, buffer, rowStep, [&](std::size_t channel, double value) {
      channels[channel].range.include({value, value});
    });
    for (const Histogram::Channel& channel : channels) histogram.axis.include(channel.range);
    forEachValue(rows, buffer, rowStep, [&](std::size_t channel, double value) {
      ++channels[channel].counts[quantize(histogram.axis.place(value), 255)];
    });
    return histogram;
  });
}

}  // namespace readback::http::viewer
