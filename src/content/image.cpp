#include <algorithm>
#include <optional>

#include "loaders.h"
#include "readback/gpu/context.h"
#include "readback/image/decode.h"
#include "readback/image/resample.h"
#include "readback/pixel/formats.h"
#include "texture.h"

namespace readback::content {
namespace {

pixel::Image crop(const pixel::Image& image, pixel::Rect area) {
  const std::size_t pixelBytes = pixel::bytesPerPixel(image.format);
  pixel::Image part{image.format, area.size()};
  part.bytes.reserve(pixelBytes * area.width * area.height);
  for (int y = area.y; y < area.y + area.height; ++y) {
    const auto row = image.view().bytesFrom(area.x, y, pixelBytes).first(area.width * pixelBytes);
    part.bytes.insert(part.bytes.end(), row.begin(), row.end());
  }
  return part;
}

/// The pixels of the picture that a surface shows.
pixel::Rect areaOf(const frame::Tile& tile, pixel::Size surface) {
  return intersection({tile.x, tile.y, surface.width, surface.height},
                      pixel::Rect::of(tile.picture));
}

class ImageContent final : public Content {
 public:
  ImageContent(pixel::Image image, Warnings warnings)
      : Content(std::move(warnings)), image_(std::move(image)) {}

  frame::ColorTraits colorTraits() const override { return {.linear = image::isLinear(image_)}; }

  void complete(frame::SurfaceSpec& spec) const override {
    if (!spec.size) spec.size = image_.size;
    if (spec.colors.empty()) spec.colors = {image_.format};
  }

  Result<> prepare(const pixel::FramebufferLayout& layout) override {
    if (layout.colors.empty()) {
      return fail(ErrorCode::BadInput, "an image needs a surface with a colour buffer");
    }
    return convert(layout, {layout.size});
  }

  Result<> draw(gpu::Framebuffer& target, const frame::FrameTime& time) override {
    const pixel::FramebufferLayout& layout = target.layout();
    const frame::Tile tile = time.tile.value_or(frame::Tile{layout.size});
    const pixel::Rect area = areaOf(tile, layout.size);
    frame::Clear clear{.depth = 1, .stencil = 0};
    if (area.size() != layout.size) clear.color = {0, 0, 0, 0};
    if (clear.color || layout.depthStencil) target.clear(clear);
    if (area.empty()) return {};

    if (tile != tile_) RB_TRY(convert(layout, tile));
    const std::size_t buffers = layout.stereo ? 2 : layout.colors.size();
    for (std::size_t i = 0; i < buffers; ++i) {
      const auto attachment = static_cast<pixel::Attachment>(i);
      const auto converted = converted_.find(*pixel::formatOf(layout, attachment));
      pixel::ImageView view = (converted == converted_.end() ? image_ : converted->second).view();
      view.area = {area.x - tile.x, area.y - tile.y, area.width, area.height};
      target.upload(attachment, view);
    }
    return gpu::checkGlError("drawing the image");
  }

 private:
  Result<> convert(const pixel::FramebufferLayout& layout, const frame::Tile& tile) {
    tile_.reset();
    converted_.clear();
    const pixel::Rect area = areaOf(tile, layout.size);
    const pixel::Image* source = &image_;
    if (tile.picture != image_.size) {
      source = &(converted_[image_.format] = image::resample(image_, tile.picture, area));
    } else if (area.size() != image_.size) {
      source = &(converted_[image_.format] = crop(image_, area));
    }
    for (const pixel::InternalFormat format : layout.colors) {
      if (format == image_.format || converted_.contains(format)) continue;
      converted_[format] = RB_TRY(convertImage(*source, format));
    }
    if (std::ranges::count(layout.colors, image_.format) == 0) converted_.erase(image_.format);
    tile_ = tile;
    return {};
  }

  pixel::Image image_;
  /// What the buffers show of `tile_`, where that is not the image as it is.
  std::map<pixel::InternalFormat, pixel::Image> converted_;
  std::optional<frame::Tile> tile_;
};

}  // namespace

Result<std::unique_ptr<Content>> loadImage(std::span<const std::byte> file) {
  Warnings warnings;
  pixel::Image image = RB_TRY(image::decodeImage(file, {.warnings = &warnings, .shown = true}));
  return std::make_unique<ImageContent>(std::move(image), std::move(warnings));
}

}  // namespace readback::content
