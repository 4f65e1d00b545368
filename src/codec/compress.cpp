#include "readback/codec/compress.h"

#include <lz4.h>
#include <turbojpeg.h>
#include <zstd.h>

#include <array>
#include <cassert>
#include <memory>
#include <new>

namespace readback::codec {
namespace {

constexpr int kZstdLevel = 1;
constexpr std::array kPixelFormats{TJPF_RGB, TJPF_BGR, TJPF_RGBA, TJPF_BGRA, TJPF_GRAY};
constexpr std::array kSamplings{TJSAMP_444, TJSAMP_422, TJSAMP_420, TJSAMP_GRAY};

/// A library's working state, which is too costly to set up for each call.
template <auto Create, auto Destroy>
auto* stateOfThread() {
  using State = std::remove_pointer_t<decltype(Create())>;
  thread_local const std::unique_ptr<State, decltype(Destroy)> state(Create(), Destroy);
  if (!state) throw std::bad_alloc();
  return state.get();
}

/// `write` gets room for the worst case, of which only the pages that it uses are ever touched.
template <class Write>
std::vector<std::byte> written(std::size_t bound, Write write) {
  const auto room = std::make_unique_for_overwrite<std::byte[]>(bound);
  return {room.get(), room.get() + write(std::span(room.get(), bound))};
}

TJPF pixelFormatOf(const JpegOptions& options) {
  return kPixelFormats.at(static_cast<std::size_t>(options.channels));
}

int flagsOf(const JpegOptions& options) { return options.bottomUp ? TJFLAG_BOTTOMUP : 0; }

}  // namespace

std::vector<std::byte> compress(Lossless method, std::span<const std::byte> bytes) {
  assert(bytes.size() <= kMaxCompressBytes);
  if (method == Lossless::Lz4) {
    const int size = static_cast<int>(bytes.size());
    return written(LZ4_compressBound(size), [&](std::span<std::byte> room) {
      return LZ4_compress_default(reinterpret_cast<const char*>(bytes.data()),
                                  reinterpret_cast<char*>(room.data()), size,
                                  static_cast<int>(room.size()));
    });
  }
  return written(ZSTD_compressBound(bytes.size()), [&](std::span<std::byte> room) {
    const std::size_t size =
        ZSTD_compressCCtx(stateOfThread<ZSTD_createCCtx, ZSTD_freeCCtx>(), room.data(), room.size(),
                          bytes.data(), bytes.size(), kZstdLevel);
    if (ZSTD_isError(size) != 0) throw std::bad_alloc();  // there is room, so nothing else fails
    return size;
  });
}

Result<> decompress(Lossless method, std::span<const std::byte> packed,
                    std::span<std::byte> bytes) {
  const auto exact = [&] {
    if (method == Lossless::Lz4) {
      return std::ssize(bytes) == LZ4_decompress_safe(reinterpret_cast<const char*>(packed.data()),
                                                      reinterpret_cast<char*>(bytes.data()),
                                                      static_cast<int>(packed.size()),
                                                      static_cast<int>(bytes.size()));
    }
    return bytes.size() == ZSTD_decompressDCtx(stateOfThread<ZSTD_createDCtx, ZSTD_freeDCtx>(),
                                               bytes.data(), bytes.size(), packed.data(),
                                               packed.size());
  };
  if (bytes.size() <= kMaxCompressBytes && packed.size() <= INT32_MAX && exact()) return {};
  return fail(ErrorCode::BadInput, "the {} data is damaged, or does not hold {} bytes",
              method == Lossless::Lz4 ? "LZ4" : "zstd", bytes.size());
}

std::optional<Channels> channelsOf(pixel::Format format) {
  using enum pixel::Format;
  switch (format) {
    case RGBA: return Channels::Rgbx;
    case BGRA: return Channels::Bgrx;
    case RGB: return Channels::Rgb;
    case BGR: return Channels::Bgr;
    case RED:
    case GREEN:
    case BLUE:
    case ALPHA:
    case LUMINANCE: return Channels::Gray;
    default: return std::nullopt;
  }
}

std::size_t bytesOf(Channels channels) { return tjPixelSize[pixelFormatOf({channels})]; }

Result<std::vector<std::byte>> compressJpeg(const PixelGrid& raster, const JpegOptions& options) {
  const auto [width, height] = raster.size;
  if (std::min(width, height) < 1 || std::max(width, height) > kMaxJpegSide) {
    return fail(ErrorCode::BadInput, "a JPEG has 1 to {} pixels a side, not {}x{}", kMaxJpegSide,
                width, height);
  }
  if (options.quality < 1 || options.quality > 100) {
    return fail(ErrorCode::BadInput, "JPEG quality is {}, but must be from 1 to 100",
                options.quality);
  }
  const TJPF format = pixelFormatOf(options);
  assert(std::cmp_equal(tjPixelSize[format], raster.pixelBytes));
  const TJSAMP sampling = format == TJPF_GRAY
                              ? TJSAMP_GRAY
                              : kSamplings.at(static_cast<std::size_t>(options.subsampling));
  auto* const encoder = stateOfThread<tjInitCompress, tjDestroy>();
  auto file = written(tjBufSize(width, height, sampling), [&](std::span<std::byte> room) {
    auto* out = reinterpret_cast<unsigned char*>(room.data());
    unsigned long size = room.size();
    const int status =
        tjCompress2(encoder, reinterpret_cast<const unsigned char*>(raster.bytes.data()), width,
                    static_cast<int>(raster.stride), height, format, &out, &size, sampling,
                    options.quality, flagsOf(options) | TJFLAG_NOREALLOC);
    return status == 0 ? size : 0;
  });
  if (!file.empty()) return file;
  return fail(ErrorCode::Unavailable, "cannot make a JPEG: {}", tjGetErrorStr2(encoder));
}

Result<> decompressJpeg(std::span<const std::byte> file, pixel::Size size,
                        const JpegOptions& options, std::span<std::byte> pixels) {
  const TJPF format = pixelFormatOf(options);
  assert(std::ssize(pixels) == std::int64_t{size.width} * size.height * tjPixelSize[format]);
  // A decoder that has failed is left in the middle of its file, so none is kept.
  const std::unique_ptr<void, decltype(&tjDestroy)> decoder(tjInitDecompress(), tjDestroy);
  const auto* bytes = reinterpret_cast<const unsigned char*>(file.data());
  pixel::Size found;
  int sampling = 0;
  int colorSpace = 0;
  if (tjDecompressHeader3(decoder.get(), bytes, file.size(), &found.width, &found.height, &sampling,
                          &colorSpace) == 0 &&
      found == size &&
      tjDecompress2(decoder.get(), bytes, file.size(),
                    reinterpret_cast<unsigned char*>(pixels.data()), size.width, 0, size.height,
                    format, flagsOf(options) | TJFLAG_STOPONWARNING | TJFLAG_LIMITSCANS) == 0) {
    return {};
  }
  return fail(ErrorCode::BadInput, "the JPEG is damaged, or is not {}x{}", size.width, size.height);
}

}  // namespace readback::codec
