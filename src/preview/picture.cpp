#include "readback/preview/picture.h"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <mutex>

#include "readback/image/color.h"

namespace readback::preview {
namespace {

/// How bright the farthest depth is, to stand out from the background.
constexpr double kFarthestGrey = 0.2;

std::byte toByte(double value) { return static_cast<std::byte>(quantize(value, 255)); }

/// A table is ten times as fast as the power, and at this size within a tenth of a step of it.
std::byte lightToByte(double light) {
  constexpr int kMost = (1 << 14) - 1;
  static const std::vector<float> kEncoded = [] {
    std::vector<float> ramp(kMost + 1);
    for (int i = 0; i <= kMost; ++i) ramp[i] = image::toSrgb(static_cast<float>(i) / kMost);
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

/// The channel that red, green and blue each show. One past the last stands for none.
std::array<std::size_t, 3> sourcesFor(std::size_t channels, int chosen) {
  if (channels == 1) return {};
  const auto one = static_cast<std::size_t>(chosen);
  return one < channels ? std::array{one, one, one} : std::array<std::size_t, 3>{0, 1, 2};
}

void paintValues(Picture& picture, Rows rows, const Buffer& buffer, DisplayOptions options,
                 std::int32_t step) {
  const std::size_t channels = buffer.channels().size();
  const auto sources = sourcesFor(channels, options.channel);
  const auto fill = [&](auto shade) {
    std::byte* out = picture.bytes.get();
    for (std::int32_t y = 0; y < rows.count(); y += step) {
      const std::span<const double> row = rows[y];
      for (std::size_t i = 0; i < row.size(); i += channels * step) {
        for (std::size_t c = 0; c < sources.size(); ++c)
          *out++ = sources[c] < channels ? shade(row[i + sources[c]], c) : std::byte{};
      }
    }
  };

  Range range = buffer.usualRange();
  if (buffer.style == Style::Range || buffer.style == Style::Depth) {
    rows.forEachValue(step, [&](std::size_t channel, double value) {
      if (channel >= sources.front() && channel <= sources.back()) range.include({value, value});
    });
  }
  const double gain = std::exp2(options.exposure / 10.0);
  const double background = buffer.background();
  const bool alpha = sources.front() == 3;
  switch (alpha && buffer.style != Style::Range ? Style::Color : buffer.style) {
    case Style::Color: return fill([=](double v, auto) { return toByte(v * gain); });
    case Style::Light: return fill([=](double v, auto) { return lightToByte(v * gain); });
    case Style::Signed: return fill([=](double v, auto) { return toByte((v * gain + 1) / 2); });
    case Style::Range: return fill([=](double v, auto) { return toByte(range.place(v) * gain); });
    case Style::Ids: return fill([](double v, std::size_t c) { return idToByte(v, c); });
    case Style::Depth:
      return fill([=](double v, auto) {
        return toByte(v < background ? std::lerp(1, kFarthestGrey, range.place(v)) * gain : 0);
      });
  }
}

/// The size of a picture with every `step`th pixel of every `step`th row.
pixel::Size thinned(pixel::Size size, std::int32_t step) {
  return {(size.width + step - 1) / step, (size.height + step - 1) / step};
}

Result<PicturePtr> paintAnew(const service::ReadyFrame& ready, const Buffer& buffer,
                             DisplayOptions options, std::int32_t step,
                             const service::MemoryBudget& budget) {
  const pixel::FramebufferLayout& layout = ready.plans->layout;
  auto picture = RB_TRY(Picture::create(thinned(layout.size, step), budget));
  const bool plain = buffer.style == Style::Color && buffer.channels().size() > 1 &&
                     options.channel < 0 && options.exposure == 0 && step == 1;
  if (!plain) {
    paintValues(*picture, {buffer, *ready.frame, layout, pixel::Rect::of(layout.size)}, buffer,
                options, step);
    return picture;
  }
  pixel::ReadRequest request = buffer.request;
  request.format = pixel::Format::RGB;
  request.type = pixel::Type::UNSIGNED_BYTE;
  request.clamp = pixel::ClampReadColor::FixedOnly;
  const pixel::ReadPlan plan = pixel::ReadPlan::create(layout, request).value();
  plan.pack(ready.frame->view(plan.attachment()),
            {picture->bytes.get(), picture->grid.bytes.size()});
  return picture;
}

}  // namespace

Result<std::shared_ptr<Picture>> Picture::create(pixel::Size size,
                                                 const service::MemoryBudget& budget) {
  static std::atomic<std::uint64_t> lastSerial = 0;
  const std::size_t stride = std::size_t{3} * size.width;
  const std::size_t count = stride * size.height;
  auto picture = std::make_shared<Picture>();
  picture->serial = ++lastSerial;
  picture->reservation = RB_TRY(budget.reserve(count, "a viewer's picture"));
  picture->bytes = std::make_unique_for_overwrite<std::byte[]>(count + kSlack);
  std::fill_n(&picture->bytes[count], kSlack, std::byte{});
  picture->grid = {{picture->bytes.get(), count}, size, stride, 3};
  return picture;
}

Result<PicturePtr> paint(const service::ReadyFrame& ready, const Buffer& buffer,
                         DisplayOptions options, const service::MemoryBudget& budget,
                         std::int64_t maxPixels) {
  struct Key {
    DisplayOptions options;
    std::int32_t step = 0;
    auto operator<=>(const Key&) const = default;
  };
  // The frame owns only its default picture, or a paused one would gather one for each exposure.
  struct Slot {
    std::mutex mutex;
    std::weak_ptr<const Picture> picture;
    PicturePtr owned;
  };
  Key key{options};
  pixel::Size size;
  do size = thinned(ready.plans->layout.size, ++key.step);
  while (std::int64_t{size.width} * size.height > maxPixels);

  const auto slot = *ready.frame->memo->get(key, [] { return std::make_shared<Slot>(); });
  const std::lock_guard lock(slot->mutex);
  PicturePtr picture = slot->picture.lock();
  if (!picture)
    slot->picture = picture = RB_TRY(paintAnew(ready, buffer, options, key.step, budget));
  if (options == DisplayOptions{}) slot->owned = picture;
  return picture;
}

}  // namespace readback::preview
