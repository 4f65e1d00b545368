#include "readback/image/decode.h"

#include "formats/support.h"
#include "readback/base/bytes.h"
#include "readback/base/unicode.h"
#include "readback/pixel/formats.h"

namespace readback::image {

Result<pixel::Size> checkClaimedSize(std::string_view kind, std::int64_t width, std::int64_t height,
                                     std::size_t pixelBytes, std::uint64_t maxBytes) {
  if (width < 1 || height < 1) return damaged(kind, "it has no pixels");
  if (width > kMaxImageSide || height > kMaxImageSide ||
      static_cast<std::uint64_t>(width * height) * pixelBytes > kMaxImageBytes) {
    return fail(ErrorCode::OverLimit,
                "the {} is {}x{}, over the limit of {} pixels a side and {} GiB; scale it down",
                kind, width, height, kMaxImageSide, kMaxImageBytes >> 30);
  }
  if (static_cast<std::uint64_t>(width * height) * pixelBytes > maxBytes) {
    return fail(ErrorCode::OverLimit, "the {} takes more than {} bytes; scale it down", kind,
                maxBytes);
  }
  return pixel::Size{static_cast<std::int32_t>(width), static_cast<std::int32_t>(height)};
}

Failure damaged(std::string_view kind, std::string_view cause) {
  return fail(ErrorCode::BadInput, "the {} is truncated or damaged ({}); copy or export it again",
              kind, oneLine(cause));
}

Failure unsupported(std::string_view kind, std::string_view sort) {
  return fail(ErrorCode::BadInput, "the {} is {}, which is not supported; convert it to a PNG",
              kind, sort);
}

Failure tooShort(std::string_view kind, pixel::Size size, std::size_t fileBytes) {
  return damaged(
      kind, fmt::format("{} bytes cannot hold {}x{} pixels", fileBytes, size.width, size.height));
}

Result<pixel::Image> decodeImage(std::span<const std::byte> file, DecodeOptions options) {
  for (const FileFormat* format : kFileFormats) {
    for (const std::string_view signature : format->signatures) {
      if (!signature.empty() && asText(file).starts_with(signature))
        return format->decode(file, options);
    }
  }
  if (file.empty()) return fail(ErrorCode::BadInput, "the image is empty; copy or export it again");
  return fail(ErrorCode::BadInput, "the image is not a {}; convert it to one",
              listNames(&FileFormat::decode));
}

bool isLinear(const pixel::Image& image) {
  return pixel::numericOf(image.format) == pixel::Numeric::Float;
}

}  // namespace readback::image
