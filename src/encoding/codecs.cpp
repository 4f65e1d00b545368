#include "readback/encoding/codecs.h"

#include <algorithm>

#include "readback/base/text.h"

namespace readback::encoding {

constinit const Codec kNoCodec{frame::Compression::None, "none"};

const Codec& codecOf(frame::Compression value) {
  const auto* const found = std::ranges::find(kCodecs, value, &Codec::value);
  return found == kCodecs.end() ? kNoCodec : **found;
}

Result<pixel::Size> checkPicture(std::string_view codec, const pixel::ReadRequest& read,
                                 const pixel::Footprint& footprint) {
  const auto layout = image::jpegLayoutOf(read.format);
  if (read.type != pixel::Type::UNSIGNED_BYTE || !layout) {
    return fail(ErrorCode::BadInput,
                "{} carries only UNSIGNED_BYTE reads of RGBA, BGRA, RGB, BGR or one colour "
                "channel; read one of those, or choose LZ4 or zstd",
                codec);
  }
  if (footprint.size > frame::kMaxJpegBytes) {
    return fail(ErrorCode::OverLimit,
                "a read that is sent as {} has at most {} MiB; read a smaller rectangle, or choose "
                "LZ4 or zstd",
                codec, frame::kMaxJpegBytes >> 20);
  }
  if (footprint.rows > 1 && footprint.stride < footprint.rowBytes) {
    return fail(ErrorCode::BadInput,
                "{} cannot carry rows that overlap; raise PACK_ROW_LENGTH, or choose LZ4 or zstd",
                codec);
  }
  return pictureSizeOf(footprint, *layout);
}

pixel::Size pictureSizeOf(const pixel::Footprint& footprint, image::JpegLayout layout) {
  return {static_cast<std::int32_t>(footprint.rowBytes / bytesOf(layout)),
          static_cast<std::int32_t>(footprint.rows)};
}

image::PixelGrid gridOf(Bytes packed, const pixel::ReadRequest& read,
                        const pixel::Footprint& footprint) {
  const image::JpegLayout layout = *image::jpegLayoutOf(read.format);
  return {packed.subspan(footprint.offset), pictureSizeOf(footprint, layout),
          footprint.rows == 1 ? footprint.rowBytes : footprint.stride, bytesOf(layout)};
}

std::string listNames() {
  std::vector<std::string> names(kCodecs.size());
  std::ranges::transform(kCodecs, names.begin(), [](const Codec* codec) {
    return std::string(codec->name) + (codec->lossy() ? "[:QUALITY]" : "");
  });
  return joinWithOr(names);
}

}  // namespace readback::encoding
