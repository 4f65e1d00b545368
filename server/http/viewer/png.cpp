#include "readback/http/viewer/png.h"

#include "readback/codec/memory_sink.h"

namespace readback::http::viewer {

Result<std::vector<std::byte>> pngOf(const Picture& picture, pixel::Rect rect) {
  codec::MemorySink sink;
  const auto png = RB_TRY(codec::createEncoder(
      codec::FileKind::Png, {.size = rect.size(), .channels = {"R", "G", "B"}}, sink));
  for (std::int32_t y = rect.y; y < rect.y + rect.height; ++y) {
    const std::size_t start = y * picture.stride() + rect.x * Picture::kPixelBytes;
    RB_TRY(
        png->writeRow(std::span(picture.bytes).subspan(start, rect.width * Picture::kPixelBytes)));
  }
  RB_TRY(png->finish());
  return std::move(sink.bytes);
}

}  // namespace readback::http::viewer
