#include <tiffio.h>

#include <algorithm>
#include <array>
#include <cstdarg>
#include <cstdio>
#include <cstring>
#include <memory>

#include "../huge_pages.h"
#include "exif.h"
#include "readback/pixel/formats.h"
#include "support.h"

// libtiff is linked from its archive, and these stand in for three of its codecs, so that their
// libraries stay out of the programs. JBIG's is under the GPL, and the others are rare.
extern "C" {
// NOLINTBEGIN(readability-identifier-naming)
int TIFFInitJBIG(TIFF* /*file*/, int /*scheme*/) { return 0; }
int TIFFInitLERC(TIFF* /*file*/, int /*scheme*/) { return 0; }
int TIFFInitLZMA(TIFF* /*file*/, int /*scheme*/) { return 0; }
// NOLINTEND(readability-identifier-naming)
}

namespace readback::image {
namespace {

constexpr std::string_view kTiff = "TIFF";

/// A TIFF in memory, open in libtiff.
class TiffFile {
 public:
  explicit TiffFile(std::span<const std::byte> bytes) : bytes_(bytes) {
    TIFFOpenOptions* options = TIFFOpenOptionsAlloc();
    TIFFOpenOptionsSetMaxSingleMemAlloc(options, kMaxImageBytes);
    TIFFOpenOptionsSetErrorHandlerExtR(options, note, &error_);
    TIFFOpenOptionsSetWarningHandlerExtR(options, note, nullptr);
    tiff_.reset(TIFFClientOpenExt(
        "", "rm", this, read, read, seek, [](thandle_t) { return 0; },
        [](thandle_t self) -> toff_t { return static_cast<TiffFile*>(self)->bytes_.size(); },
        nullptr, nullptr, options));
    TIFFOpenOptionsFree(options);
  }

  TIFF* get() const { return tiff_.get(); }
  Failure failure() const { return damaged(kTiff, error_); }

  template <class T = std::uint16_t>
  T tag(std::uint32_t name) const {
    T value{};
    TIFFGetFieldDefaulted(get(), name, &value);
    return value;
  }

 private:
  static tmsize_t read(thandle_t handle, void* target, tmsize_t count) {
    TiffFile& self = *static_cast<TiffFile*>(handle);
    const auto rest = self.bytes_.subspan(std::min<toff_t>(self.position_, self.bytes_.size()));
    count = std::min(count, std::ssize(rest));
    std::copy_n(rest.begin(), count, static_cast<std::byte*>(target));
    self.position_ += count;
    return count;
  }

  static toff_t seek(thandle_t handle, toff_t offset, int from) {
    TiffFile& self = *static_cast<TiffFile*>(handle);
    const toff_t base = from == SEEK_SET   ? 0
                        : from == SEEK_CUR ? self.position_
                                           : self.bytes_.size();
    return self.position_ = base + offset;
  }

  /// Keeps the first message in the string at `text`, if there is one.
  static int note(TIFF* /*file*/, void* text, const char* /*module*/, const char* format,
                  va_list arguments) {
    auto* kept = static_cast<std::string*>(text);
    if (kept == nullptr || !kept->empty()) return 1;
    std::array<char, 160> line{};
    std::vsnprintf(line.data(), line.size(), format, arguments);
    *kept = line.data();
    return 1;
  }

  std::span<const std::byte> bytes_;
  toff_t position_ = 0;
  std::string error_;
  std::unique_ptr<TIFF, decltype(&TIFFClose)> tiff_{nullptr, TIFFClose};
};

/// The format that keeps grey or RGB samples as they are stored, if there is one.
std::optional<pixel::InternalFormat> exactFormatOf(const TiffFile& file) {
  using enum pixel::InternalFormat;
  const int photometric = file.tag(TIFFTAG_PHOTOMETRIC);
  const int colors = photometric == PHOTOMETRIC_RGB          ? 3
                     : photometric == PHOTOMETRIC_MINISBLACK ? 1
                                                             : 0;
  if (colors == 0 || file.tag(TIFFTAG_SAMPLESPERPIXEL) < colors) return std::nullopt;
  const int bits = file.tag(TIFFTAG_BITSPERSAMPLE);
  const int kind = file.tag(TIFFTAG_SAMPLEFORMAT);
  if (kind == SAMPLEFORMAT_UINT && (bits == 8 || bits == 16)) return bits == 8 ? RGBA8 : RGBA16;
  if (kind == SAMPLEFORMAT_IEEEFP && (bits == 16 || bits == 32))
    return bits == 16 ? RGBA16F : RGBA32F;
  return std::nullopt;
}

/// Reads strips or tiles, whose samples are interleaved or in planes. `one` is opaque alpha.
template <class Sample>
Result<> readSamples(const TiffFile& file, Sample one, std::uint64_t maxBytes,
                     pixel::Image& image) {
  TIFF* tiff = file.get();
  const std::size_t width = image.size.width;
  const std::size_t height = image.size.height;
  const bool tiled = TIFFIsTiled(tiff) != 0;
  const std::size_t blockWidth = tiled ? file.tag<std::uint32_t>(TIFFTAG_TILEWIDTH) : width;
  const std::size_t blockHeight =
      file.tag<std::uint32_t>(tiled ? TIFFTAG_TILELENGTH : TIFFTAG_ROWSPERSTRIP);
  const std::uint64_t blockBytes = tiled ? TIFFTileSize64(tiff) : TIFFStripSize64(tiff);
  if (blockWidth == 0 || blockHeight == 0 || blockBytes == 0 || blockBytes > maxBytes)
    return damaged(kTiff, "its strips or tiles have no usable size");
  std::vector<Sample> block(blockBytes / sizeof(Sample));

  const std::size_t stored = file.tag(TIFFTAG_SAMPLESPERPIXEL);
  const std::size_t colors = file.tag(TIFFTAG_PHOTOMETRIC) == PHOTOMETRIC_RGB ? 3 : 1;
  const std::size_t used = std::min(stored, colors + 1);
  const bool planar = file.tag(TIFFTAG_PLANARCONFIG) == PLANARCONFIG_SEPARATE;
  const std::size_t step = planar ? 1 : stored;
  const std::span pixels(reinterpret_cast<std::array<Sample, 4>*>(image.bytes.data()),
                         width * height);
  const auto load = [&](std::size_t left, std::size_t top, std::size_t sample) {
    const auto bytes = static_cast<tmsize_t>(blockBytes);
    return (tiled ? TIFFReadEncodedTile(tiff, TIFFComputeTile(tiff, left, top, 0, sample),
                                        block.data(), bytes)
                  : TIFFReadEncodedStrip(tiff, TIFFComputeStrip(tiff, top, sample), block.data(),
                                         bytes)) >= 0;
  };
  for (std::size_t top = 0; top < height; top += blockHeight) {
    for (std::size_t left = 0; left < width; left += blockWidth) {
      for (std::size_t sample = 0; sample < used; ++sample) {
        if ((planar || sample == 0) && !load(left, top, sample)) return file.failure();
        const std::size_t component = sample < colors ? sample : 3;
        for (std::size_t y = 0; y < std::min(blockHeight, height - top); ++y) {
          const Sample* from = &block[y * blockWidth * step + (planar ? 0 : sample)];
          const auto row = pixels.subspan((height - 1 - top - y) * width + left,
                                          std::min(blockWidth, width - left));
          for (std::size_t x = 0; x < row.size(); ++x) row[x][component] = from[x * step];
        }
      }
    }
  }
  for (std::array<Sample, 4>& pixel : pixels) {
    if (colors == 1) pixel[1] = pixel[2] = pixel[0];
    if (used == colors) pixel[3] = one;
  }
  return {};
}

/// Palettes, fewer than 8 bits, YCbCr, CMYK and Lab.
Result<> readConverted(const TiffFile& file, pixel::Image& image) {
  std::array<char, 1024> why{};
  if (TIFFRGBAImageOK(file.get(), why.data()) == 0)
    return unsupported(kTiff,
                       "of signed, 32-bit or 64-bit integers, of doubles, or of unusual colours");
  // Without its tag, libtiff takes the rows as they are stored.
  TIFFSetField(file.get(), TIFFTAG_ORIENTATION, ORIENTATION_TOPLEFT);
  auto* pixels = reinterpret_cast<std::uint32_t*>(image.bytes.data());
  if (TIFFReadRGBAImage(file.get(), image.size.width, image.size.height, pixels, 1) == 0)
    return file.failure();
  return {};
}

void warnOfTags(const TiffFile& file, const DecodeOptions& options) {
  if (TIFFLastDirectory(file.get()) == 0)
    options.warn("it has several pages, and only the first is used; save each page as a file");
  if (!options.shown) return;
  if (file.tag(TIFFTAG_PHOTOMETRIC) == PHOTOMETRIC_SEPARATED)
    options.warn("it is CMYK, so its colours are only estimated; convert it to sRGB");
  std::uint16_t extras = 0;
  const std::uint16_t* kinds = nullptr;
  if (TIFFGetField(file.get(), TIFFTAG_EXTRASAMPLES, &extras, &kinds) != 0 && extras > 0 &&
      kinds[0] == EXTRASAMPLE_ASSOCALPHA && file.tag(TIFFTAG_SAMPLEFORMAT) == SAMPLEFORMAT_UINT) {
    options.warn(
        "its colours are premultiplied, so they are darker where it is see-through; save it with "
        "unassociated alpha");
  }
  std::uint32_t size = 0;
  const std::byte* profile = nullptr;
  if (TIFFGetField(file.get(), TIFFTAG_ICCPROFILE, &size, &profile) != 0)
    checkProfile({profile, size}, options);
}

Result<pixel::Image> decodeTiff(std::span<const std::byte> bytes, DecodeOptions options) {
  using enum pixel::InternalFormat;
  const TiffFile file(bytes);
  if (file.get() == nullptr) {
    return fail(ErrorCode::BadInput,
                "the TIFF is damaged, or compressed with JBIG, LERC or LZMA; export it again, with "
                "LZW or Deflate");
  }
  const std::optional<pixel::InternalFormat> exact = exactFormatOf(file);
  const std::size_t pixelBytes = pixel::bytesPerPixel(exact.value_or(RGBA8));
  const pixel::Size size = RB_TRY(
      checkClaimedSize(kTiff, file.tag<std::uint32_t>(TIFFTAG_IMAGEWIDTH),
                       file.tag<std::uint32_t>(TIFFTAG_IMAGELENGTH), pixelBytes, options.maxBytes));
  const int orientation = file.tag(TIFFTAG_ORIENTATION);
  pixel::Image image{exact.value_or(RGBA8), size,
                     inHugePages(pixelBytes * size.width * size.height)};
  constexpr std::uint16_t kHalfOne = 0x3C00;
  if (!exact) RB_TRY(readConverted(file, image));
  if (exact == RGBA8) RB_TRY(readSamples<std::uint8_t>(file, 0xFF, options.maxBytes, image));
  if (exact == RGBA16) RB_TRY(readSamples<std::uint16_t>(file, 0xFFFF, options.maxBytes, image));
  if (exact == RGBA16F) RB_TRY(readSamples(file, kHalfOne, options.maxBytes, image));
  if (exact == RGBA32F) RB_TRY(readSamples(file, 1.0F, options.maxBytes, image));
  warnOfTags(file, options);
  return orient(std::move(image), options.orient ? std::clamp(orientation, 1, 8) : 1);
}

}  // namespace

constinit const FileFormat kTiffFormat{
    .kind = FileKind::Tiff,
    .name = kTiff,
    .extensions = {".tif", ".tiff"},
    .signatures = {"II", "MM"},
    .decode = decodeTiff,
};

}  // namespace readback::image
