#include "readback/preview/buffers.h"

#include <algorithm>
#include <bit>
#include <optional>

#include "readback/pixel/tables.h"

namespace readback::preview {
namespace {

using frame::Pass;
using pixel::Format;
using pixel::InternalFormat;
using pixel::Numeric;
using pixel::ReadBuffer;
using pixel::Type;

pixel::ReadRequest requestFor(Format format, Type type, std::optional<ReadBuffer> buffer = {}) {
  return {.format = format,
          .type = type,
          .pack = {.alignment = 1, .invert = true},
          .readBuffer = buffer,
          .clamp = pixel::ClampReadColor::Off,
          .resolve = true};
}

Style styleOf(InternalFormat format, std::optional<Pass> pass) {
  const Numeric numeric = pixel::numericOf(format);
  const bool single = pixel::infoOf(pixel::storageOf(format).format).channels.size() == 1;
  if (pixel::isIndexed(format)) return Style::Ids;
  if (pixel::isInteger(format)) return single ? Style::Ids : Style::Range;
  if (pass == Pass::Depth) return Style::Depth;
  if (pass == Pass::Normal || numeric == Numeric::Snorm) return Style::Signed;
  if (numeric != Numeric::Float) return Style::Color;
  return pass == Pass::Color ? Style::Light : single ? Style::Range : Style::Color;
}

Buffer colorBuffer(std::string label, InternalFormat format, std::optional<ReadBuffer> name,
                   std::optional<Pass> pass) {
  Type type = Type::FLOAT;
  if (pixel::isInteger(format) || pixel::isIndexed(format))
    type = pixel::numericOf(format) == Numeric::Sint ? Type::INT : Type::UNSIGNED_INT;
  const Format components =
      pixel::isIndexed(format) ? Format::COLOR_INDEX : pixel::storageOf(format).format;
  return {std::move(label), format, styleOf(format, pass), requestFor(components, type, name)};
}

pixel::ReadPlan planFor(pixel::ReadRequest request, const pixel::FramebufferLayout& layout,
                        pixel::Rect rect) {
  request.rect = rect;
  return pixel::ReadPlan::create(layout, request).value();
}

}  // namespace

std::string_view Buffer::channels() const { return pixel::infoOf(request.format).channels; }

double Buffer::background() const {
  return request.format == Format::DEPTH_COMPONENT ? 1 : std::numeric_limits<double>::infinity();
}

Range Buffer::usualRange() const {
  if (style == Style::Depth) return {};
  return {style == Style::Signed ? -1.0 : 0.0, request.type == Type::FLOAT ? 1.0 : 255.0};
}

std::vector<Buffer> buffersOf(const frame::SurfaceInfo& surface) {
  const pixel::FramebufferLayout& layout = surface.layout;
  const std::vector<Pass> passes = surface.passes();
  std::vector<Buffer> buffers;
  for (std::size_t i = 0; i < layout.colors.size(); ++i) {
    const auto pass = i < passes.size() ? std::optional(passes[i]) : std::nullopt;
    const auto add = [&](std::string label, std::optional<ReadBuffer> name) {
      buffers.push_back(colorBuffer(std::move(label), layout.colors[i], name, pass));
    };
    if (layout.kind == pixel::FramebufferKind::Object) {
      const auto use = pass ? nameOf(*pass) : "";
      add(fmt::format("Attachment {}{}{}", i, pass ? ": " : "", use),
          static_cast<ReadBuffer>(static_cast<std::size_t>(ReadBuffer::COLOR_ATTACHMENT0) + i));
      continue;
    }
    add("Colour", std::nullopt);
    if (layout.stereo) add("Right", ReadBuffer::BACK_RIGHT);
    if (layout.doubleBuffered) add("Front", ReadBuffer::FRONT_LEFT);
    if (layout.doubleBuffered && layout.stereo) add("Front right", ReadBuffer::FRONT_RIGHT);
  }
  const std::optional<InternalFormat> format = layout.depthStencil;
  if (format && pixel::hasDepth(*format)) {
    buffers.push_back(
        {"Depth", *format, Style::Depth, requestFor(Format::DEPTH_COMPONENT, Type::FLOAT)});
  }
  if (format && pixel::hasStencil(*format)) {
    buffers.push_back(
        {"Stencil", *format, Style::Ids, requestFor(Format::STENCIL_INDEX, Type::UNSIGNED_INT)});
  }
  return buffers;
}

Rows::Rows(const Buffer& buffer, const frame::Frame& frame, const pixel::FramebufferLayout& layout,
           pixel::Rect rect)
    : type_(buffer.request.type),
      channels_(buffer.channels().size()),
      background_(buffer.background()),
      plan_(planFor(buffer.request, layout, rect)),
      source_(frame.view(plan_.attachment())),
      words_(rect.width * channels_),
      values_(words_.size()) {}

std::span<const double> Rows::operator[](std::int32_t row) {
  const auto bytes = std::as_writable_bytes(std::span(words_));
  plan_.packChunk(source_, row * bytes.size(), bytes);
  const auto widen = [this]<class Element>(Element) {
    std::ranges::transform(words_, values_.begin(), [](std::uint32_t word) {
      return static_cast<double>(std::bit_cast<Element>(word));
    });
  };
  if (type_ == Type::FLOAT) widen(float{});
  if (type_ == Type::INT) widen(std::int32_t{});
  if (type_ == Type::UNSIGNED_INT) widen(std::uint32_t{});
  return values_;
}

}  // namespace readback::preview
