// A whole read as one baseline JFIF file.

#include "readback/image/jpeg.h"

#include "readback/encoding/codecs.h"

namespace readback::encoding {
namespace {

Result<> checkJpeg(const pixel::ReadRequest& read, const pixel::Footprint& footprint) {
  const pixel::Size size = RB_TRY(checkPicture("JPEG", read, footprint));
  if (std::max(size.width, size.height) <= image::kMaxJpegSide) return {};
  return fail(ErrorCode::OverLimit,
              "a read that is sent as JPEG has at most {} pixels a side; read a smaller rectangle, "
              "or choose LZ4 or zstd",
              image::kMaxJpegSide);
}

Result<Block> encodeJpeg(Bytes packed, const pixel::ReadRequest& read,
                         const pixel::Footprint& footprint, int quality) {
  const image::JpegLayout channels = *image::jpegLayoutOf(read.format);
  std::vector<std::byte> file = RB_TRY(
      image::compressJpeg(gridOf(packed, read, footprint),
                          {channels, !read.pack.invert, quality, image::subsamplingFor(quality)}));
  if (file.size() > frame::kMaxJpegBytes) {
    return fail(ErrorCode::OverLimit, "the JPEG is over the limit of {} MiB; lower its quality",
                frame::kMaxJpegBytes >> 20);
  }
  const frame::Jpeg jpeg{static_cast<std::uint32_t>(file.size()), read.format, read.pack.invert};
  return Block{std::move(file), {.compression = frame::Compression::Jpeg, .jpeg = jpeg}};
}

bool decodeJpeg(Bytes file, const frame::Jpeg& picture, const pixel::Footprint& footprint,
                std::vector<std::byte>& rows) {
  const auto layout = image::jpegLayoutOf(picture.format);
  if (!layout || footprint.rowBytes % bytesOf(*layout) != 0) return false;
  const pixel::Size size = pictureSizeOf(footprint, *layout);
  if (size.width * footprint.rows > file.size() * image::kMaxJpegPixelsPerByte) return false;
  rows.resize(footprint.rowBytes * footprint.rows);
  return image::decompressJpeg(file, size, {*layout, !picture.invert}, rows).has_value();
}

}  // namespace

constinit const Codec kJpegCodec{
    .value = frame::Compression::Jpeg,
    .name = "jpeg",
    .check = checkJpeg,
    .encodePicture = encodeJpeg,
    .decodePicture = decodeJpeg,
};

}  // namespace readback::encoding
