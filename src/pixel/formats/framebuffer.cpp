#include "readback/pixel/framebuffer.h"

#include "readback/pixel/validate.h"

namespace readback::pixel {
namespace {

Attachment windowBuffer(const FramebufferLayout& layout, bool front, bool right) {
  if (front && layout.doubleBuffered) return right ? Attachment::FrontRight : Attachment::FrontLeft;
  return right ? Attachment::BackRight : Attachment::BackLeft;
}

/// The attachment that a known `buffer` names, if the framebuffer has it. GL 4.5, table 17.4.
std::optional<Attachment> attachmentNamed(const FramebufferLayout& layout, ReadBuffer buffer) {
  using enum ReadBuffer;
  const bool numbered = buffer >= COLOR_ATTACHMENT0;
  if (buffer == NONE || numbered != (layout.kind == FramebufferKind::Object)) return std::nullopt;
  const bool back = buffer == BACK || buffer == BACK_LEFT || buffer == BACK_RIGHT;
  const bool right = buffer == RIGHT || buffer == FRONT_RIGHT || buffer == BACK_RIGHT;
  const Attachment attachment =
      numbered
          ? static_cast<Attachment>(static_cast<int>(buffer) - static_cast<int>(COLOR_ATTACHMENT0))
          : windowBuffer(layout, !back, right);
  return formatOf(layout, attachment) ? std::optional(attachment) : std::nullopt;
}

/// Whether the framebuffer has every buffer that a format takes its components from.
bool supplies(const FramebufferLayout& layout, const FormatInfo& format) {
  if (format.isColor()) return !layout.colors.empty();
  return layout.depthStencil && (!format.has('D') || hasDepth(*layout.depthStencil)) &&
         (!format.has('S') || hasStencil(*layout.depthStencil));
}

Failure missingBuffer(const FramebufferLayout& layout, const FormatInfo& format) {
  const bool lacksDepth = format.has('D') && !supplies(layout, infoOf(Format::DEPTH_COMPONENT));
  const std::string_view missing = format.isColor() ? "colour" : lacksDepth ? "depth" : "stencil";
  return glError(
      ErrorCode::InvalidOperation, "format",
      fmt::format("format {} needs a {} buffer, and there is none", format.name, missing),
      namesWhere<Format>([&](const FormatInfo& other) {
        return supplies(layout, other) &&
               (!other.isColor() || checkCompatible(other.value, layout.colors[0]));
      }));
}

}  // namespace

FramebufferLayout layoutOf(InternalFormat format, Size size) {
  if (hasDepth(format) || hasStencil(format)) return {.size = size, .depthStencil = format};
  return {.size = size, .colors = {format}};
}

Result<> checkLayout(const FramebufferLayout& layout) {
  constexpr ErrorCode kBad = ErrorCode::BadInput;
  const bool window = layout.kind == FramebufferKind::Window;
  if (layout.size.width < 1 || layout.size.height < 1) {
    return fail(kBad, "the size is {}x{}; it must be at least 1x1", layout.size.width,
                layout.size.height);
  }
  if (!window && layout.kind != FramebufferKind::Object) {
    return fail(kBad, "a framebuffer must be a window or a framebuffer object");
  }
  if (layout.samples < 0) return fail(kBad, "samples is {}; use 0 or more", layout.samples);
  if (layout.colors.size() > (window ? 1 : kMaxColorAttachments)) {
    return fail(kBad,
                "{} colour formats are too many; a window has 1, a framebuffer object up to {}",
                layout.colors.size(), kMaxColorAttachments);
  }
  if (!window && (layout.stereo || layout.doubleBuffered)) {
    return fail(kBad, "only a window can be stereo or double-buffered, not a framebuffer object");
  }
  if (window && layout.colors.empty() && !layout.depthStencil) {
    return fail(kBad, "the window has no buffers; give it a colour, depth or stencil format");
  }
  for (const InternalFormat color : layout.colors) {
    if (hasColor(color)) continue;
    return fail(kBad, "{} is not a sized colour format, such as RGBA8", nameOf(color));
  }
  if (const auto format = layout.depthStencil;
      format && !hasDepth(*format) && !hasStencil(*format)) {
    return fail(kBad, "{} is not a sized depth or stencil format, such as DEPTH24_STENCIL8",
                nameOf(*format));
  }
  return {};
}

std::optional<InternalFormat> formatOf(const FramebufferLayout& layout, Attachment attachment) {
  if (attachment == Attachment::DepthStencil) return layout.depthStencil;
  auto index = static_cast<std::size_t>(attachment);
  if (layout.kind == FramebufferKind::Window) {
    const bool front = attachment >= Attachment::FrontLeft;
    const bool right = attachment == Attachment::BackRight || attachment == Attachment::FrontRight;
    if (attachment != windowBuffer(layout, front, right && layout.stereo)) return std::nullopt;
    index = 0;
  }
  return index < layout.colors.size() ? std::optional(layout.colors[index]) : std::nullopt;
}

Result<Attachment> selectAttachment(const FramebufferLayout& layout, Format format,
                                    std::optional<ReadBuffer> buffer) {
  if (buffer) RB_TRY(checkKnown("READ_BUFFER", *buffer));
  RB_TRY(checkFormat(format));
  const FormatInfo& info = infoOf(format);
  if (!supplies(layout, info)) return missingBuffer(layout, info);

  // glReadBuffer refuses a buffer that is not there, whatever is read afterwards.
  const auto color = buffer ? attachmentNamed(layout, *buffer) : Attachment::Color0;
  if (!color && (info.isColor() || buffer != ReadBuffer::NONE)) {
    return glError(
        ErrorCode::InvalidOperation, "READ_BUFFER",
        fmt::format("READ_BUFFER {} names no colour buffer of this {}", nameOf(*buffer),
                    layout.kind == FramebufferKind::Window ? "window" : "framebuffer object"),
        namesWhere<ReadBuffer>([&](const NameInfo<ReadBuffer>& other) {
          return attachmentNamed(layout, other.value).has_value();
        }));
  }
  return info.isColor() ? *color : Attachment::DepthStencil;
}

Result<Attachment> selectTarget(const FramebufferLayout& layout, Format format,
                                std::optional<ReadBuffer> buffer) {
  if (buffer != ReadBuffer::FRONT_AND_BACK) return selectAttachment(layout, format, buffer);
  return glError(ErrorCode::InvalidEnum, "READ_BUFFER", "FRONT_AND_BACK is for reads only",
                 {"FRONT", "BACK"});
}

}  // namespace readback::pixel
