// Everything goes through libjpeg's own interface, and nothing through TurboJPEG's: LibVNCClient
// exports functions with the same names, which would take their place in a program that links it.

// jpeglib.h uses FILE and size_t without declaring them.
// clang-format off
#include <cstdio>
#include <jpeglib.h>
#include <jerror.h>
// clang-format on

#include "readback/image/jpeg.h"

#include <algorithm>
#include <array>
#include <cassert>
#include <csetjmp>
#include <cstdlib>

#include "../huge_pages.h"
#include "band_encoder.h"
#include "exif.h"
#include "readback/base/bytes.h"
#include "support.h"

namespace readback::image {
namespace {

constexpr std::string_view kJpeg = "JPEG";
/// Each scan of a progressive file passes over the whole image. Encoders write about ten.
constexpr int kMaxScans = 500;

/// The warnings after which libjpeg would make up pixels. The others concern harmless oddities.
constexpr std::array kDamageWarnings{JWRN_JPEG_EOF, JWRN_HIT_MARKER, JWRN_HUFF_BAD_CODE,
                                     JWRN_MUST_RESYNC};

/// In the order of JpegLayout.
constexpr std::array kColorSpaces{JCS_RGB, JCS_EXT_BGR, JCS_EXT_RGBA, JCS_EXT_BGRA, JCS_GRAYSCALE};

J_COLOR_SPACE colorSpaceOf(JpegLayout channels) {
  return kColorSpaces.at(static_cast<std::size_t>(channels));
}

/// What a valid file is, if that is the cause of libjpeg's error. Else empty.
std::string_view unsupportedSort(const jpeg_error_mgr& error) {
  constexpr int kJpegLsFrame = 0xF7;
  const int parameter = error.msg_parm.i[0];
  switch (error.msg_code) {
    case JERR_BAD_PRECISION: return parameter == 12 ? "12-bit" : "";
    // The frame markers SOF3, 7, 11 and 15 are the lossless ones.
    case JERR_SOF_UNSUPPORTED: return parameter % 4 == 3 ? "lossless" : "hierarchical";
    case JERR_UNKNOWN_MARKER: return parameter == kJpegLsFrame ? "JPEG-LS" : "";
    case JERR_CONVERSION_NOTIMPL: return "neither grey, RGB nor CMYK";
    case JERR_FRACT_SAMPLE_NOTIMPL: return "subsampled by a fraction";
    default: return "";
  }
}

/// Turns libjpeg's errors, which must not return to it, into results.
class ErrorHandler : public jpeg_error_mgr {
 public:
  ErrorHandler() {
    jpeg_std_error(this);
    error_exit = escape;
    emit_message = [](j_common_ptr codec, int level) {
      if (level < 0 && std::ranges::count(kDamageWarnings, codec->err->msg_code) > 0) escape(codec);
    };
  }

  /// Whether `calls` ran to its end. It is left by longjmp, so nothing in it may need a destructor.
  template <class Calls>
  bool run(const Calls& calls) {
    if (setjmp(exit_) != 0) return false;
    calls();
    return true;
  }

  std::string_view message() const { return message_.data(); }

 private:
  [[noreturn]] static void escape(j_common_ptr codec) {
    auto& trap = static_cast<ErrorHandler&>(*codec->err);
    trap.format_message(codec, trap.message_.data());
    std::longjmp(trap.exit_, 1);
  }

  std::jmp_buf exit_{};
  std::array<char, JMSG_LENGTH_MAX> message_{};
};

/// Without the file's ink profile this is as near as one gets. Adobe's files hold inverted values.
void inksToRgba(std::span<std::byte> pixels, bool inverted) {
  const auto light = [&](std::byte ink) { return std::to_integer<int>(inverted ? ink : ~ink); };
  for (std::size_t i = 0; i < pixels.size(); i += 4) {
    const int key = light(pixels[i + 3]);
    for (std::byte& ink : pixels.subspan(i, 3)) ink = std::byte((light(ink) * key + 127) / 255);
    pixels[i + 3] = std::byte{255};
  }
}

class Decoder {
 public:
  Decoder() { jpeg_.err = &errors_; }
  Decoder(const Decoder&) = delete;
  Decoder& operator=(const Decoder&) = delete;
  ~Decoder() { jpeg_destroy_decompress(&jpeg_); }

  Result<pixel::Image> decode(std::span<const std::byte> file, DecodeOptions options) {
    if (!errors_.run([&] { readHeader(file); })) return failure();
    const pixel::Size size = RB_TRY(checkClaimedSize(kJpeg, jpeg_.image_width, jpeg_.image_height,
                                                     kPixelBytes, options.maxBytes));
    const std::size_t pixels = std::size_t{jpeg_.image_width} * jpeg_.image_height;
    if (!jpeg_.arith_code && pixels > file.size() * kMaxJpegPixelsPerByte) {
      return tooShort(kJpeg, size, file.size());
    }

    const bool inks = jpeg_.out_color_space == JCS_CMYK;
    if (!inks) jpeg_.out_color_space = JCS_EXT_RGBA;
    pixel::Image image{pixel::InternalFormat::RGBA8, size, inHugePages(pixels * kPixelBytes)};
    if (!errors_.run([&] { readRows(image.bytes, true); })) return failure();
    if (inks) {
      inksToRgba(image.bytes, jpeg_.saw_Adobe_marker != 0);
      options.warn("it is CMYK, so its colours are only approximate; convert it to sRGB");
    } else if (options.shown) {
      warnOfProfile(options);
    }
    return orient(std::move(image), options.orient ? orientation() : 1);
  }

  /// Whether the file is a whole one of that size, without any oddity.
  bool decompress(std::span<const std::byte> file, pixel::Size size, const JpegOptions& options,
                  std::span<std::byte> pixels) {
    errors_.emit_message = [](j_common_ptr codec, int level) {
      if (level < 0) codec->err->error_exit(codec);
    };
    if (!errors_.run([&] { readHeader(file); }) ||
        std::cmp_not_equal(jpeg_.image_width, size.width) ||
        std::cmp_not_equal(jpeg_.image_height, size.height)) {
      return false;
    }
    jpeg_.out_color_space = colorSpaceOf(options.channels);
    return errors_.run([&] {
      readRows(pixels, options.bottomUp);
      jpeg_finish_decompress(&jpeg_);
    });
  }

 private:
  static constexpr std::size_t kPixelBytes = 4;

  Failure failure() const {
    if (errors_.msg_code == JERR_BAD_SCAN_SCRIPT) {
      return fail(ErrorCode::OverLimit, "the JPEG has more than {} scans; export it again",
                  kMaxScans);
    }
    const std::string_view sort = unsupportedSort(errors_);
    return sort.empty() ? damaged(kJpeg, errors_.message()) : unsupported(kJpeg, sort);
  }

  void warnOfProfile(const DecodeOptions& options) {
    JOCTET* profile = nullptr;
    unsigned size = 0;
    errors_.run([&] { jpeg_read_icc_profile(&jpeg_, &profile, &size); });
    const std::unique_ptr<JOCTET, decltype(&std::free)> owner(profile, std::free);
    checkProfile(std::as_bytes(std::span(profile, size)), options);
  }

  void readHeader(std::span<const std::byte> file) {
    jpeg_create_decompress(&jpeg_);
    jpeg_.progress = &monitor_;
    jpeg_mem_src(&jpeg_, reinterpret_cast<const JOCTET*>(file.data()), file.size());
    jpeg_save_markers(&jpeg_, JPEG_APP0 + 1, 0xFFFF);
    jpeg_save_markers(&jpeg_, JPEG_APP0 + 2, 0xFFFF);
    jpeg_read_header(&jpeg_, TRUE);
  }

  void readRows(std::span<std::byte> pixels, bool bottomUp) {
    jpeg_start_decompress(&jpeg_);
    const std::size_t rowBytes = std::size_t{jpeg_.output_width} * jpeg_.output_components;
    while (jpeg_.output_scanline < jpeg_.output_height) {
      const std::size_t y =
          bottomUp ? jpeg_.output_height - 1 - jpeg_.output_scanline : jpeg_.output_scanline;
      auto* row = reinterpret_cast<JSAMPROW>(&pixels[y * rowBytes]);
      jpeg_read_scanlines(&jpeg_, &row, 1);
    }
  }

  int orientation() const {
    for (auto* marker = jpeg_.marker_list; marker != nullptr; marker = marker->next) {
      const auto segment = std::as_bytes(std::span(marker->data, marker->data_length));
      if (const auto found = exifOrientation(segment)) return *found;
    }
    return 1;
  }

  static void limitScans(j_common_ptr codec) {
    const int scan = reinterpret_cast<j_decompress_ptr>(codec)->input_scan_number;
    if (scan > kMaxScans) ERREXIT1(codec, JERR_BAD_SCAN_SCRIPT, scan);
  }

  ErrorHandler errors_;
  jpeg_progress_mgr monitor_{.progress_monitor = limitScans};
  jpeg_decompress_struct jpeg_{};
};

/// Makes one file in memory.
class Compressor : jpeg_destination_mgr {
 public:
  Compressor() : jpeg_destination_mgr{} {
    jpeg_.err = &errors_;
    init_destination = [](j_compress_ptr jpeg) { keep(jpeg, 0); };
    empty_output_buffer = [](j_compress_ptr jpeg) -> boolean {
      keep(jpeg, kBufferBytes);
      return TRUE;
    };
    term_destination = [](j_compress_ptr jpeg) {
      keep(jpeg, kBufferBytes - jpeg->dest->free_in_buffer);
    };
  }
  Compressor(const Compressor&) = delete;
  Compressor& operator=(const Compressor&) = delete;
  ~Compressor() { jpeg_destroy_compress(&jpeg_); }

  /// `restartRows` is how many rows of blocks come between two restart markers, or 0 for none.
  Result<std::vector<std::byte>> compress(const PixelGrid& grid, const JpegOptions& options,
                                          J_DCT_METHOD transform, int restartRows = 0) {
    const std::int32_t height = grid.size.height;
    std::vector<JSAMPROW> rows(height);
    for (std::int32_t y = 0; y < height; ++y) {
      const std::byte* row = &grid.bytes[(options.bottomUp ? height - 1 - y : y) * grid.stride];
      rows[y] = reinterpret_cast<JSAMPROW>(const_cast<std::byte*>(row));
    }
    const bool done = errors_.run([&] {
      configure(grid.size, options);
      jpeg_.dct_method = transform;
      jpeg_.restart_in_rows = restartRows;
      jpeg_start_compress(&jpeg_, TRUE);
      jpeg_write_scanlines(&jpeg_, rows.data(), height);
      jpeg_finish_compress(&jpeg_);
    });
    if (!done) return fail(ErrorCode::BadInput, "cannot encode the JPEG: {}", errors_.message());
    return std::move(file_);
  }

 private:
  static constexpr std::size_t kBufferBytes = std::size_t{16} << 10;

  void configure(pixel::Size size, const JpegOptions& options) {
    const Subsampling sampling =
        options.channels == JpegLayout::Gray ? Subsampling::Gray : options.subsampling;
    jpeg_create_compress(&jpeg_);
    jpeg_.dest = this;
    jpeg_.image_width = size.width;
    jpeg_.image_height = size.height;
    jpeg_.input_components = static_cast<int>(bytesOf(options.channels));
    jpeg_.in_color_space = colorSpaceOf(options.channels);
    jpeg_set_defaults(&jpeg_);
    jpeg_set_quality(&jpeg_, options.quality, TRUE);
    jpeg_set_colorspace(&jpeg_, sampling == Subsampling::Gray ? JCS_GRAYSCALE : JCS_YCbCr);
    jpeg_component_info& luma = jpeg_.comp_info[0];
    luma.v_samp_factor = sampling == Subsampling::S420 ? 2 : 1;
    luma.h_samp_factor = sampling == Subsampling::S422 ? 2 : luma.v_samp_factor;
  }

  static void keep(j_compress_ptr jpeg, std::size_t size) {
    auto& self = static_cast<Compressor&>(*jpeg->dest);
    self.file_.insert(self.file_.end(), self.buffer_.data(), self.buffer_.data() + size);
    self.next_output_byte = reinterpret_cast<JOCTET*>(self.buffer_.data());
    self.free_in_buffer = kBufferBytes;
  }

  ErrorHandler errors_;
  jpeg_compress_struct jpeg_{};
  std::array<std::byte, kBufferBytes> buffer_{};
  std::vector<std::byte> file_;
};

/// Each band is compressed as a file of its own. A decoder forgets all that came before a restart
/// marker, so the bands' scans can follow the first one's header with such markers between them.
class JpegCodec {
 public:
  using Packed = std::vector<std::byte>;

  JpegCodec(const Raster& raster, Sink& sink) : raster_(raster), sink_(sink) {}

  static Result<> start() { return {}; }
  static Result<> finish() { return {}; }

  Result<Packed> compress(const Band& band) const {
    const bool grey = raster_.channels.size() == 1;
    assert(raster_.scalar == Scalar::Uint8 && (grey || raster_.channels.size() == 3));
    const auto [width, height] = raster_.size;
    const std::int32_t bandRows = raster_.rowsInBand(0);
    // Subsampled chroma would smear the hard, coloured edges of rendered images.
    Packed file = RB_TRY(Compressor().compress(
        {band.layers.front(), {width, band.rows}, raster_.rowBytes(), raster_.pixelBytes()},
        {.channels = grey ? JpegLayout::Gray : JpegLayout::Rgb,
         .quality = raster_.options.quality,
         .subsampling = Subsampling::S444},
        JDCT_ISLOW, bandRows < height ? bandRows / DCTSIZE : 0));

    // All but the last band end in a restart marker, not in the end marker. They count to eight.
    if (band.top + band.rows < height) file.back() = std::byte(JPEG_RST0 + band.top / bandRows % 8);
    if (band.top > 0) {
      file.erase(file.begin(), file.begin() + endOfSegment(file, findSegment(file, kScan)));
    } else {
      const std::ptrdiff_t heightAt = findSegment(file, kFrame) + 5;
      file[heightAt] = std::byte(height >> 8);
      file[heightAt + 1] = std::byte(height);
    }
    return file;
  }

  Result<> store(const Packed& packed) { return sink_.write(packed); }

 private:
  static constexpr std::byte kFrame{0xC0};
  static constexpr std::byte kScan{0xDA};

  /// A segment has a marker of two bytes, then its length.
  static std::ptrdiff_t endOfSegment(const Packed& file, std::ptrdiff_t start) {
    return start + 2 + numberAt(asText(file), start + 2, 2);
  }

  static std::ptrdiff_t findSegment(const Packed& file, std::byte marker) {
    std::ptrdiff_t at = 2;
    while (file.at(at + 1) != marker) at = endOfSegment(file, at);
    return at;
  }

  const Raster& raster_;
  Sink& sink_;
};

Result<pixel::Image> decodeJpeg(std::span<const std::byte> file, DecodeOptions options) {
  return Decoder().decode(file, options);
}

}  // namespace

constinit const FileFormat kJpegFormat{
    .kind = FileKind::Jpeg,
    .name = kJpeg,
    .extensions = {".jpg", ".jpeg"},
    .mediaType = "image/jpeg",
    .deep = false,
    .alpha = false,
    .lossy = true,
    .maxSide = kMaxJpegSide,
    .createEncoder = BandEncoder<JpegCodec>::create,
    .signatures = {"\xFF\xD8"},
    .decode = decodeJpeg,
};

std::optional<JpegLayout> jpegLayoutOf(pixel::Format format) {
  using enum pixel::Format;
  switch (format) {
    case RGBA: return JpegLayout::Rgbx;
    case BGRA: return JpegLayout::Bgrx;
    case RGB: return JpegLayout::Rgb;
    case BGR: return JpegLayout::Bgr;
    case RED:
    case GREEN:
    case BLUE:
    case ALPHA:
    case LUMINANCE: return JpegLayout::Gray;
    default: return std::nullopt;
  }
}

std::size_t bytesOf(JpegLayout channels) {
  constexpr std::array<std::size_t, 5> kBytes{3, 3, 4, 4, 1};
  return kBytes.at(static_cast<std::size_t>(channels));
}

Result<std::vector<std::byte>> compressJpeg(const PixelGrid& raster, const JpegOptions& options) {
  // Below this, the fast transform's error is lost in that of the quantisation.
  constexpr int kFineQuality = 96;
  const auto [width, height] = raster.size;
  if (std::min(width, height) < 1 || std::max(width, height) > kMaxJpegSide) {
    return fail(ErrorCode::BadInput, "a JPEG has 1 to {} pixels a side, not {}x{}", kMaxJpegSide,
                width, height);
  }
  if (options.quality < 1 || options.quality > 100) {
    return fail(ErrorCode::BadInput, "JPEG quality is {}, but must be from 1 to 100",
                options.quality);
  }
  assert(bytesOf(options.channels) == raster.pixelBytes);
  return Compressor().compress(raster, options,
                               options.quality < kFineQuality ? JDCT_IFAST : JDCT_ISLOW);
}

Result<> decompressJpeg(std::span<const std::byte> file, pixel::Size size,
                        const JpegOptions& options, std::span<std::byte> pixels) {
  assert(pixels.size() == bytesOf(options.channels) * size.width * size.height);
  if (Decoder().decompress(file, size, options, pixels)) return {};
  return fail(ErrorCode::BadInput, "the JPEG is damaged, or is not {}x{}", size.width, size.height);
}

}  // namespace readback::image
