#include <webp/decode.h>
#include <webp/demux.h>

#include <memory>

#include "../huge_pages.h"
#include "exif.h"
#include "readback/base/bytes.h"
#include "support.h"

namespace readback::image {
namespace {

constexpr std::string_view kWebp = "WebP";

std::span<const std::byte> chunkOf(const WebPDemuxer& file, const char* type) {
  WebPChunkIterator found{};
  WebPDemuxGetChunk(&file, type, 1, &found);
  return std::as_bytes(std::span(found.chunk.bytes, found.chunk.size));
}

Result<pixel::Image> decodeWebp(std::span<const std::byte> file, DecodeOptions options) {
  const WebPData data{reinterpret_cast<const std::uint8_t*>(file.data()), file.size()};
  const std::unique_ptr<WebPDemuxer, decltype(&WebPDemuxDelete)> chunks(WebPDemux(&data),
                                                                        WebPDemuxDelete);
  WebPIterator frame{};
  if (!chunks || WebPDemuxGetFrame(chunks.get(), 1, &frame) == 0)
    return damaged(kWebp, "its chunks are not valid");
  const pixel::Size size = RB_TRY(
      checkClaimedSize(kWebp, WebPDemuxGetI(chunks.get(), WEBP_FF_CANVAS_WIDTH),
                       WebPDemuxGetI(chunks.get(), WEBP_FF_CANVAS_HEIGHT), 4, options.maxBytes));
  const std::size_t stride = std::size_t{4} * size.width;
  pixel::Image image{pixel::InternalFormat::RGBA8, size, inHugePages(stride * size.height)};

  // The demuxer has checked that the frame lies within the canvas. Rows go from the top down.
  std::byte* corner =
      &image.bytes[(size.height - 1 - frame.y_offset) * stride + std::size_t{4} * frame.x_offset];
  if (WebPDecodeRGBAInto(frame.fragment.bytes, frame.fragment.size,
                         reinterpret_cast<std::uint8_t*>(corner), image.bytes.size(),
                         -static_cast<int>(stride)) == nullptr) {
    return damaged(kWebp, "its pixels cannot be decoded");
  }
  if (frame.num_frames > 1)
    options.warn("it is animated, and only its first frame is used; save each frame as a file");
  if (!options.shown) return image;
  if (const auto profile = chunkOf(*chunks, "ICCP"); !profile.empty())
    checkProfile(profile, options);
  if (tiffOrientation(asText(chunkOf(*chunks, "EXIF"))).value_or(1) != 1)
    options.warn("its EXIF orientation is ignored; save it upright");
  return image;
}

}  // namespace

constinit const FileFormat kWebpFormat{
    .kind = FileKind::Webp,
    .name = kWebp,
    .extensions = {".webp"},
    .signatures = {"RIFF"},
    .decode = decodeWebp,
};

}  // namespace readback::image
