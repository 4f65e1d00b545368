#include "png.h"

#include <spng.h>

#include <cmath>
#include <memory>
#include <new>

#include "../huge_pages.h"
#include "exif.h"
#include "readback/base/bytes.h"
#include "support.h"

namespace readback::image {
namespace {

constexpr std::string_view kPng = "PNG";
/// Deflate's best: a match of 258 bytes in two bits.
constexpr std::uint64_t kMaxDeflateRatio = 1032;
/// For text, profiles and the like, each and together. They are compressed too.
constexpr std::size_t kMaxMetadataBytes = std::size_t{256} << 20;

using Context = std::unique_ptr<spng_ctx, decltype(&spng_ctx_free)>;

Context newContext(int flags) {
  Context context(spng_ctx_new(flags), spng_ctx_free);
  if (!context) throw std::bad_alloc();
  return context;
}

Result<> decoded(int status) {
  if (status != SPNG_OK) return damaged(kPng, spng_strerror(status));
  return {};
}

/// The data of the first chunk of a type that comes before the pixels.
std::optional<std::string_view> chunkOf(std::span<const std::byte> file, std::string_view type) {
  std::span rest = file.subspan(png::kSignature.size());
  for (auto chunk = png::Chunk::take(rest); chunk && chunk->type != "IDAT";
       chunk = png::Chunk::take(rest)) {
    if (chunk->type == type) return asText(chunk->data);
  }
  return std::nullopt;
}

/// spng stops at the last row, before the CRC that would show it to be wrong.
Result<> checkPixelChunks(std::span<const std::byte> file) {
  std::span rest = file.subspan(png::kSignature.size());
  for (auto chunk = png::Chunk::take(rest); chunk && chunk->type != "IEND";
       chunk = png::Chunk::take(rest)) {
    if (chunk->type == "IDAT" && !chunk->intact()) return decoded(SPNG_ECHUNK_CRC);
  }
  return {};
}

void warnOfChunks(spng_ctx* png, std::span<const std::byte> file, const DecodeOptions& options) {
  if (chunkOf(file, "acTL"))
    options.warn("it is animated, and only its still image is used; save each frame as a file");
  if (!options.shown) return;
  if (tiffOrientation(chunkOf(file, "eXIf").value_or("")).value_or(1) != 1)
    options.warn("its EXIF orientation is ignored; save it upright");

  // In the order in which PNG lets them override each other.
  spng_iccp profile{};
  double gamma = 0;
  if (const auto codes = chunkOf(file, "cICP")) {
    // ITU-T H.273's numbers for the primaries of BT.709 and the curve of sRGB.
    if (!codes->starts_with("\x01\x0D"))
      options.warn(
          "its colour space is not sRGB and is ignored, so colours shift; convert it to sRGB");
  } else if (spng_get_iccp(png, &profile) == SPNG_OK) {
    checkProfile(std::as_bytes(std::span(profile.profile, profile.profile_len)), options);
  } else if (!chunkOf(file, "sRGB") && spng_get_gama(png, &gamma) == SPNG_OK &&
             std::abs(gamma - 1 / 2.2) > 0.05) {
    options.warn("its gamma of {:.2f} is ignored, so it is too dark or light; convert it to sRGB",
                 gamma);
  }
}

Result<pixel::Image> decodePng(std::span<const std::byte> file, DecodeOptions options) {
  const Context context = newContext(0);
  spng_ctx* png = context.get();
  RB_TRY(decoded(spng_set_chunk_limits(png, kMaxMetadataBytes, kMaxMetadataBytes)));
  RB_TRY(decoded(spng_set_png_buffer(png, file.data(), file.size())));
  spng_ihdr header{};
  RB_TRY(decoded(spng_get_ihdr(png, &header)));

  const bool wide = header.bit_depth == 16;
  const std::size_t pixelBytes = wide ? 8 : 4;
  const pixel::Size size =
      RB_TRY(checkClaimedSize(kPng, header.width, header.height, pixelBytes, options.maxBytes));
  const std::size_t pixels = std::size_t{header.width} * header.height;
  if (pixels * header.bit_depth / 8 > file.size() * kMaxDeflateRatio) {
    return tooShort(kPng, size, file.size());
  }

  RB_TRY(checkPixelChunks(file));
  RB_TRY(decoded(spng_decode_image(png, nullptr, 0, wide ? SPNG_FMT_RGBA16 : SPNG_FMT_RGBA8,
                                   SPNG_DECODE_TRNS | SPNG_DECODE_PROGRESSIVE)));
  pixel::Image image{wide ? pixel::InternalFormat::RGBA16 : pixel::InternalFormat::RGBA8, size,
                     inHugePages(pixels * pixelBytes)};
  const bool alpha = header.color_type == SPNG_COLOR_TYPE_TRUECOLOR_ALPHA;
  const bool common =
      !wide && header.interlace_method == SPNG_INTERLACE_NONE &&
      (alpha || (header.color_type == SPNG_COLOR_TYPE_TRUECOLOR && !chunkOf(file, "tRNS")));
  // spng has the last word on any file that the faster way finds odd.
  const bool done = common && png::decodeRows(file, alpha, image);
  const std::size_t rowBytes = header.width * pixelBytes;
  // An interlaced file visits each row several times.
  for (spng_row_info row{}; !done && spng_get_row_info(png, &row) != SPNG_EOI;) {
    std::byte* target = &image.bytes[(header.height - 1 - row.row_num) * rowBytes];
    const int status = spng_decode_row(png, target, rowBytes);
    if (status != SPNG_EOI) RB_TRY(decoded(status));
  }
  if (options.warnings != nullptr) warnOfChunks(png, file, options);
  return image;
}

}  // namespace

constinit const FileFormat kPngFormat{
    .kind = FileKind::Png,
    .name = kPng,
    .extensions = {".png"},
    .mediaType = "image/png",
    .deflated = true,
    .createEncoder = png::createEncoder,
    .signatures = {"\x89PNG"},
    .decode = decodePng,
};

}  // namespace readback::image
