#include "readback/rfb/look.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>

#include "readback/codec/tone.h"
#include "readback/pixel/formats.h"
#include "readback/rfb/messages.h"

namespace readback::rfb {
namespace {

using pixel::Format;
using pixel::Type;

/// Calls `use(values, rgb)` for each row of a read, with the row of the picture that it becomes.
template <class Value, class Use>
void forEachRow(const pixel::ReadPlan& plan, const pixel::ImageView& source,
                std::span<std::byte> rgb, Use use) {
  const std::size_t height = plan.size().height;
  const std::size_t rowBytes = plan.footprint().size / height;
  std::vector<Value> row(rowBytes / sizeof(Value));
  for (std::size_t y = 0; y < height; ++y) {
    plan.packChunk(source, y * rowBytes, std::as_writable_bytes(std::span(row)));
    use(std::span(row), rgb.subspan(y * (rgb.size() / height), rgb.size() / height));
  }
}

/// One value for each byte, or one for each pixel as grey. NaN is black.
template <class Value, class Level>
void shade(std::span<Value> values, std::span<std::byte> rgb, Level level) {
  const std::size_t copies = rgb.size() / values.size();
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double shade = level(values[i]);
    const long byte = shade > 0 ? std::lrint(std::min(shade, 1.0) * 255) : 0;
    std::fill_n(&rgb[i * copies], copies, static_cast<std::byte>(byte));
  }
}

/// Depth that is drawn is never darker than this, to stand out from the background.
constexpr double kFarthestShade = 0.2;

void paintRange(const pixel::ReadPlan& plan, const pixel::ImageView& source, bool depth,
                std::span<std::byte> rgb) {
  const float background = hasDepth(source.format) ? 1 : std::numeric_limits<float>::infinity();
  const auto drawn = [background](float value) { return std::abs(value) < background; };
  double least = depth ? std::numeric_limits<double>::max() : 0;
  double most = depth ? std::numeric_limits<double>::lowest() : 1;
  forEachRow<float>(plan, source, rgb, [&](auto values, auto /*row*/) {
    for (const float value : values) {
      if (!drawn(value)) continue;
      least = std::min<double>(least, value);
      most = std::max<double>(most, value);
    }
  });
  forEachRow<float>(plan, source, rgb, [&](auto values, auto row) {
    shade(values, row, [&](float value) {
      const double place = most > least ? (value - least) / (most - least) : 0;
      if (!depth) return place;
      return drawn(value) ? 1 - place * (1 - kFarthestShade) : 0;
    });
  });
}

void paintIntegers(const pixel::ReadPlan& plan, const pixel::ImageView& source,
                   std::span<std::byte> rgb) {
  std::uint32_t most = 255;
  forEachRow<std::uint32_t>(plan, source, rgb, [&](auto values, auto /*row*/) {
    most = std::max(most, std::ranges::max(values));
  });
  forEachRow<std::uint32_t>(plan, source, rgb, [&](auto values, auto row) {
    shade(values, row, [most](double value) { return value / most; });
  });
}

void paintLabels(std::span<std::uint32_t> labels, std::span<std::byte> rgb) {
  for (std::size_t i = 0; i < labels.size(); ++i) {
    // Multiples of the golden ratio lie far apart.
    const Color color = labels[i] == 0 ? 0 : labels[i] * 0x9E3779B1 >> 8 | 0x202020;
    std::memcpy(&rgb[3 * i], &color, 3);
  }
}

}  // namespace

void paint(const pixel::ReadPlan& plan, const pixel::ImageView& source, Look look,
           std::span<std::byte> rgb) {
  if (look == Look::Colors) return plan.pack(source, rgb);
  if (look == Look::Integers) return paintIntegers(plan, source, rgb);
  if (look == Look::Labels) return forEachRow<std::uint32_t>(plan, source, rgb, paintLabels);
  if (look == Look::Range || look == Look::Depth)
    return paintRange(plan, source, look == Look::Depth, rgb);
  forEachRow<float>(plan, source, rgb, [look](auto values, auto row) {
    if (look != Look::Gray) {
      develop(look == Look::Light ? codec::Meaning::LinearRender : codec::Meaning::Direction,
              codec::FileKind::Png, "RGB", values);
    }
    shade(values, row, std::identity());
  });
}

Presentation presentationOf(const frame::SurfaceInfo& surface) {
  const auto as = [](Look look, Format format, Type type) {
    return Presentation{
        {.format = format, .type = type, .pack = {.alignment = 1, .invert = true}, .resolve = true},
        look};
  };
  const pixel::FramebufferLayout& layout = surface.layout;
  if (layout.colors.empty()) {
    return layout.depthStencil && hasStencil(*layout.depthStencil) &&
                   !hasDepth(*layout.depthStencil)
               ? as(Look::Labels, Format::STENCIL_INDEX, Type::UNSIGNED_INT)
               : as(Look::Depth, Format::DEPTH_COMPONENT, Type::FLOAT);
  }
  const pixel::InternalFormat format = layout.colors[0];
  const Format channels = storageOf(format).format;
  if (isIndexed(format)) return as(Look::Labels, Format::COLOR_INDEX, Type::UNSIGNED_INT);
  if (channels == Format::RED_INTEGER) return as(Look::Labels, channels, Type::UNSIGNED_INT);
  if (isInteger(format)) return as(Look::Integers, Format::RGB_INTEGER, Type::UNSIGNED_INT);

  const bool floats = numericOf(format) == pixel::Numeric::Float;
  if (floats && surface.content && surface.content->kind == frame::ContentKind::Model) {
    const auto& passes = surface.content->scene.passes;
    const frame::Pass pass = passes.empty() ? frame::Pass::Color : passes[0];
    if (pass == frame::Pass::Depth) return as(Look::Depth, Format::RED, Type::FLOAT);
    return as(pass == frame::Pass::Normal ? Look::Direction : Look::Light, Format::RGB,
              Type::FLOAT);
  }
  if (channels == Format::RED || channels == Format::ALPHA)
    return as(floats ? Look::Range : Look::Gray, channels, Type::FLOAT);
  return as(Look::Colors, Format::RGB, Type::UNSIGNED_BYTE);
}

}  // namespace readback::rfb
