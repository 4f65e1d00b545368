#include <spng.h>

#include <memory>
#include <new>

#include "readback/codec/decoders.h"

namespace readback::codec {
namespace {

constexpr std::string_view kKind = "PNG";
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
  if (status != SPNG_OK) return damaged(kKind, spng_strerror(status));
  return {};
}

}  // namespace

Result<pixel::Image> decodePng(std::span<const std::byte> file) {
  const Context context = newContext(0);
  spng_ctx* png = context.get();
  RB_TRY(decoded(spng_set_chunk_limits(png, kMaxMetadataBytes, kMaxMetadataBytes)));
  RB_TRY(decoded(spng_set_png_buffer(png, file.data(), file.size())));
  spng_ihdr header{};
  RB_TRY(decoded(spng_get_ihdr(png, &header)));

  const bool wide = header.bit_depth == 16;
  const std::size_t pixelBytes = wide ? 8 : 4;
  const pixel::Size size = RB_TRY(checkClaimedSize(kKind, header.width, header.height, pixelBytes));
  const std::size_t pixels = std::size_t{header.width} * header.height;
  if (pixels * header.bit_depth / 8 > file.size() * kMaxDeflateRatio) {
    return tooShort(kKind, size, file.size());
  }

  RB_TRY(decoded(spng_decode_image(png, nullptr, 0, wide ? SPNG_FMT_RGBA16 : SPNG_FMT_RGBA8,
                                   SPNG_DECODE_TRNS | SPNG_DECODE_PROGRESSIVE)));
  pixel::Image image{wide ? pixel::InternalFormat::RGBA16 : pixel::InternalFormat::RGBA8, size,
                     std::vector<std::byte>(pixels * pixelBytes)};
  const std::size_t rowBytes = header.width * pixelBytes;
  while (true) {
    spng_row_info row{};  // An interlaced file visits each row several times.
    RB_TRY(decoded(spng_get_row_info(png, &row)));
    std::byte* target = &image.bytes[(header.height - 1 - row.row_num) * rowBytes];
    const int status = spng_decode_row(png, target, rowBytes);
    if (status == SPNG_EOI) return image;
    RB_TRY(decoded(status));
  }
}

}  // namespace readback::codec
