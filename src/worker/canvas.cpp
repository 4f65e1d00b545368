#include "canvas.h"

#include <algorithm>
#include <vector>

#include "readback/gpu/context.h"
#include "readback/pixel/formats.h"
#include "readback/pixel/profiles.h"
#include "readback/pixel/unpack.h"

namespace readback::worker {
namespace {

/// An upload that needs converting goes through a buffer of about this size.
constexpr std::size_t kUploadBandBytes = std::size_t{4} << 20;

Result<> checkLimits(const pixel::FramebufferLayout& layout, const frame::DeviceInfo& device,
                     const frame::command::Open& request) {
  const auto [width, height] = layout.size;
  if (std::max(width, height) > device.maxSide) {
    return fail(ErrorCode::OverLimit, "{}x{} is too large: the limit is {} pixels a side", width,
                height, device.maxSide);
  }
  if (std::int64_t{width} * height > request.maxPixels) {
    return fail(ErrorCode::OverLimit,
                "{}x{} is over the limit of {} pixels for a surface; render it in tiles, or raise "
                "the server's --max-pixels",
                width, height, request.maxPixels);
  }
  if (layout.samples > device.maxSamples) {
    return fail(ErrorCode::OverLimit, "{} samples are too many: the limit on this device is {}",
                layout.samples, device.maxSamples);
  }
  if (const std::uint64_t bytes = frame::memoryOf(layout); bytes > request.maxBytes) {
    return fail(ErrorCode::OverLimit,
                "the surface needs {} MiB, over the limit of {} MiB; make it smaller, or raise the "
                "server's --max-memory",
                bytes >> 20, request.maxBytes >> 20);
  }
  return {};
}

Result<> prepare(content::Content& content, const gpu::Framebuffer& framebuffer) {
  RB_TRY(checkComplete(framebuffer.layout()));
  return content.prepare(framebuffer.layout());
}

/// `content` may be null.
Result<gpu::Framebuffer> framebufferFor(const frame::command::Open& request,
                                        content::Content* content,
                                        const frame::DeviceInfo& device) {
  frame::SurfaceSpec spec = request.spec;
  if (content != nullptr) content->complete(spec);
  const pixel::FramebufferLayout layout = layoutOf(spec);
  RB_TRY(checkLayout(layout));
  RB_TRY(checkLimits(layout, device, request));

  gpu::Framebuffer framebuffer = RB_TRY(gpu::Framebuffer::create(layout));
  if (content != nullptr) RB_TRY(prepare(*content, framebuffer));
  return framebuffer;
}

}  // namespace

Result<Canvas> Canvas::open(const frame::command::Open& request, const content::Files& files,
                            const frame::DeviceInfo& device, source::Cache& cache) {
  std::unique_ptr<content::Content> content;
  if (request.content) content = RB_TRY(content::load(*request.content, files, cache));
  gpu::Framebuffer framebuffer = RB_TRY(framebufferFor(request, content.get(), device));
  return Canvas(std::move(framebuffer), std::move(content));
}

Result<> Canvas::alter(const frame::command::Open& request, const content::Files& files,
                       const frame::DeviceInfo& device) {
  std::unique_ptr<content::Content> loaded;
  if (request.content) loaded = RB_TRY(content::load(*request.content, files));
  auto made = framebufferFor(request, (loaded ? loaded : content_).get(), device);
  if (!made) {
    if (!loaded && content_) RB_TRY(prepare(*content_, framebuffer_));
    return Failure(made.error());
  }
  framebuffer_ = std::move(*made);
  if (loaded) content_ = std::move(loaded);
  if (content_ && content_->hasFeedback()) time_.number = 0;
  state_ = State::Undrawn;
  return {};
}

Result<> Canvas::checkArea(pixel::Rect area) const {
  if (area.empty() || intersection(area, pixel::Rect::of(framebuffer_.layout().size)) == area)
    return {};
  return fail(ErrorCode::Busy, "a viewer has just resized the surface; try again");
}

Result<> Canvas::setContent(const frame::ContentSpec& spec, const content::Files& files) {
  auto content = RB_TRY(content::load(spec, files));
  RB_TRY(prepare(*content, framebuffer_));
  content_ = std::move(content);
  time_ = {};
  state_ = State::Undrawn;
  return {};
}

Result<bool> Canvas::show(const std::optional<frame::FrameTime>& time) {
  if (time ? state_ == State::Drawn && *time == time_ : state_ != State::Undrawn) return false;
  RB_TRY(checkComplete(framebuffer_.layout()));
  state_ = State::Undrawn;
  if (content_) {
    RB_TRY(content_->draw(framebuffer_, time ? *time : time_));
    RB_TRY(gpu::checkGlError("drawing"));
  }
  if (time) time_ = *time;  // A frame that is refused must not become the one to draw.
  state_ = State::Drawn;
  return true;
}

Result<> Canvas::beginEdit() {
  RB_TRY(show(std::nullopt));
  state_ = State::Edited;
  return {};
}

Result<> Canvas::clear(const frame::Clear& clear) {
  RB_TRY(beginEdit());
  framebuffer_.clear(clear);
  return gpu::checkGlError("clearing");
}

Result<> Canvas::draw(const frame::DrawList& list) {
  RB_TRY(beginEdit());
  RB_TRY(draws_.draw(framebuffer_, list));
  drawnTo_ = true;
  return gpu::checkGlError("drawing");
}

std::vector<std::string> Canvas::warnings() const {
  Warnings all = content_ ? content_->warnings() : Warnings();
  all.include(draws_.warnings());
  if (framebuffer_.narrowsDepth() && (content_ || drawnTo_)) {
    all.add(
        "this driver has no DEPTH_COMPONENT32, so the depth that is drawn has fewer bits; use "
        "DEPTH_COMPONENT32F or DEPTH_COMPONENT24");
  }
  return all.list();
}

Result<> Canvas::swap() {
  RB_TRY(beginEdit());
  framebuffer_.swap();
  return gpu::checkGlError("swapping");
}

Result<> Canvas::upload(const frame::command::Upload& target, std::span<const std::byte> pixels) {
  RB_TRY(checkArea(target.rect));
  RB_TRY(beginEdit());
  if (target.rect.empty()) return {};
  const pixel::InternalFormat format = *formatOf(framebuffer_.layout(), target.attachment);
  const std::size_t sourceStride = bytesPerPixel(target.encoding) * target.rect.width;
  const std::size_t stride = bytesPerPixel(format) * target.rect.width;
  const auto bandRows = static_cast<int>(std::max<std::size_t>(kUploadBandBytes / stride, 1));
  const bool keepsOtherHalf = hasDepth(format) && hasStencil(format) &&
                              target.encoding.format != pixel::Format::DEPTH_STENCIL;

  std::vector<std::byte> stored;
  for (int row = 0; row < target.rect.height; row += bandRows) {
    const pixel::Rect band{target.rect.x, target.rect.y + row, target.rect.width,
                           std::min(bandRows, target.rect.height - row)};
    stored.resize(stride * band.height);
    if (keepsOtherHalf) framebuffer_.download(target.attachment, band, stored);
    pixel::unpack(target.encoding, pixels.subspan(sourceStride * row, sourceStride * band.height),
                  format, stored);
    framebuffer_.upload(target.attachment, {format, band, stored, stride});
  }
  return gpu::checkGlError("uploading");
}

}  // namespace readback::worker
