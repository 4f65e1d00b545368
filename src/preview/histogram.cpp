#include "readback/preview/histogram.h"

#include "readback/frame/memo.h"

namespace readback::preview {

Histogram measure(const service::ReadyFrame& ready, const Buffer& buffer, pixel::Rect rect,
                  std::int32_t rowStep) {
  struct Key {
    std::string buffer;
    pixel::Rect rect;
    std::int32_t rowStep;
    auto operator<=>(const Key&) const = default;
  };
  const pixel::FramebufferLayout& layout = ready.plans->layout;
  rect = pixel::intersection(rect, pixel::Rect::of(layout.size));
  return *ready.frame->memo->get(Key{buffer.label, rect, rowStep}, [&] {
    Histogram histogram{buffer.usualRange()};
    auto& channels = histogram.channels;
    channels.resize(buffer.channels().size());
    Rows rows(buffer, *ready.frame, layout, rect);
    histogram.leftOut = rows.forEachValue(rowStep, [&](std::size_t channel, double value) {
      channels[channel].range.include({value, value});
    });
    for (const Histogram::Component& channel : channels) histogram.axis.include(channel.range);
    rows.forEachValue(rowStep, [&](std::size_t channel, double value) {
      ++channels[channel].counts[quantize(histogram.axis.place(value), 255)];
    });
    return histogram;
  });
}

}  // namespace readback::preview
