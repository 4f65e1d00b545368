#include "readback/content/image.h"

#include <optional>

#include "readback/codec/decode.h"
#include "readback/content/resample.h"
#include "readback/gpu/context.h"
#include "readback/pixel/formats.h"
#include "readback/pixel/unpack.h"

namespace readback::content {
namespace {

/// An integer buffer takes the numbers that a PNG or JPEG stores.
pixel::Encoding encodingFor(pixel::InternalFormat image, pixel::InternalFormat buffer) {
  pixel::Encoding encoding = pixel::storageOf(image);
  const pixel::Numeric numeric = pixel::numericOf(buffer);
  if (pixel::numericOf(image) == pixel::Numeric::Unorm &&
      (numeric == pixel::Numeric::Uint || numeric == pixel::Numeric::Sint)) {
    encoding.format = pixel::Format::RGBA_INTEGER;
  }
  return encoding;
}

class ImageContent final : public Content {
 public:
  explicit ImageContent(pixel::Image image) : image_(std::move(image)) {}

  void complete(frame::SurfaceSpec& spec) const override {
    if (!spec.size) spec.size = image_.size;
    if (spec.colors.empty()) spec.colors = {image_.format};
  }

  Result<> prepare(const pixel::FramebufferLayout& layout) override {
    if (layout.colors.empty()) {
      return fail(ErrorCode::BadInput, "an image needs a surface with a colour buffer");
    }
    std::optional<pixel::Image> scaled;
    if (layout.size != image_.size) scaled = resample(image_, layout.size);
    const pixel::Image& source = scaled ? *scaled : image_;
    converted_.clear();
    for (const pixel::InternalFormat format : layout.colors) {
      if (converted_.contains(format) || (!scaled && format == image_.format)) continue;
      converted_[format] = RB_TRY(pixel::unpackImage(encodingFor(source.format, format),
                                                     source.size, source.bytes, format));
    }
    return {};
  }

  Result<> draw(gpu::Framebuffer& target, frame::FrameTime /*time*/) override {
    const pixel::FramebufferLayout& layout = target.layout();
    if (layout.depthStencil) target.clear({.depth = 1, .stencil = 0});
    const std::size_t buffers = layout.stereo ? 2 : layout.colors.size();
    for (std::size_t i = 0; i < buffers; ++i) {
      const auto attachment = static_cast<pixel::Attachment>(i);
      const auto converted = converted_.find(*pixel::formatOf(layout, attachment));
      target.upload(attachment,
                    (converted == converted_.end() ? image_ : converted->second).view());
    }
    return gpu::checkGlError("drawing the image");
  }

 private:
  pixel::Image image_;
  /// For the buffers whose size or format is not the image's own.
  std::map<pixel::InternalFormat, pixel::Image> converted_;
};

}  // namespace

Result<std::unique_ptr<Content>> loadImage(std::span<const std::byte> file) {
  return std::make_unique<ImageContent>(RB_TRY(codec::decodeImage(file)));
}

}  // namespace readback::content
