// A whole read as one baseline JFIF file.

#include "readback/image/jpeg.h"

#include "readback/encoding/codecs.h"

namespace readback::encoding {
namespace {

Result<> checkJpeg(const pixel::ReadRequest& read, const pixel::Footprint& footprint) {
  if (read.type != pixel::Type::UNSIGNED_BYTE || !image::jpegLayoutOf(read.format)) {
    return fail(ErrorCode::BadInput,
                "JPEG carries only UNSIGNED_BYTE reads of RGBA, BGRA, RGB, BGR or one colour "
                "channel; read one of those, or choose LZ4 or zstd");
  }

  const std::uint64_t width = footprint.rowBytes / bytesOf(*image::jpegLayoutOf(read.format));
  if (footprint.size > frame::kMaxJpegBytes ||
      std::max(width, footprint.rows) > image::kMaxJpegSide) {
    return fail(ErrorCode::OverLimit,
                "a read that is sent as a JPEG has at most {} MiB and {} pixels a side; read a "
                "smaller rectangle, or choose LZ4 or zstd",
                frame::kMaxJpegBytes >> 20, image::kMaxJpegSide);
  }
  if (footprint.rows < 2 || footprint.stride >= footprint.rowBytes) return {};
  return fail(ErrorCode::BadInput,
              "JPEG cannot carry rows that overlap; raise PACK_ROW_LENGTH, or choose LZ4 or zstd");
}

Result<Block> encodeJpeg(Bytes packed, const pixel::ReadRequest& read,
                         const pixel::Footprint& footprint, int quality) {
  const image::JpegLayout channels = *image::jpegLayoutOf(read.format);
  const pixel::Size size{static_cast<std::int32_t>(footprint.rowBytes / bytesOf(channels)),
                         static_cast<std::int32_t>(footprint.rows)};
  const std::size_t stride = footprint.rows == 1 ? footprint.rowBytes : footprint.stride;
  std::vector<std::byte> file = RB_TRY(
      image::compressJpeg({packed.subspan(footprint.offset), size, stride, bytesOf(channels)},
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
  const std::uint64_t width = footprint.rowBytes / bytesOf(*layout);
  if (width * footprint.rows > file.size() * image::kMaxJpegPixelsPerByte) return false;
  rows.resize(footprint.rowBytes * footprint.rows);
  const pixel::Size size{static_cast<std::int32_t>(width),
                         static_cast<std::int32_t>(footprint.rows)};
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
