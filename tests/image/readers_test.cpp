// The formats that are only read. Their files are written by their own libraries, or by hand.

#include <tiffio.h>
#include <webp/encode.h>

#include "oracles.h"
#include "readback/image/decode.h"
#include "tests/support/catch.h"
#include "tests/support/files.h"
#include "tests/support/results.h"

namespace readback::image {
namespace {

using namespace oracles;
using namespace std::string_literals;
using pixel::InternalFormat;
using testing::errorOf;
using testing::must;

Result<pixel::Image> decodeText(const std::string& file) {
  return decodeImage(std::as_bytes(std::span(file)));
}

TEST_CASE("a WebP keeps its pixels and alpha, bottom row first") {
  const std::vector<std::uint8_t> pixels{1, 2, 3, 255, 4, 5, 6, 128};
  std::uint8_t* bytes = nullptr;
  const std::size_t size = WebPEncodeLosslessRGBA(pixels.data(), 1, 2, 4, &bytes);
  const std::string file(bytes, bytes + size);
  WebPFree(bytes);
  CHECK(valuesOf<std::uint8_t>(must(decodeText(file)).bytes) ==
        Samples{4, 5, 6, 128, 1, 2, 3, 255});
  CHECK_THAT(errorOf(decodeText(file.substr(0, size - 4))).message,
             Contains("the WebP is truncated"));
}

TEST_CASE("a Radiance file is read with runs and without, in any direction") {
  const pixel::Image flat =
      must(decodeText("#?RGBE\nEXPOSURE=1\n\n-Y 2 +X 1\n\x80\x40\x20\x82\0\0\0\0"s));
  CHECK(valuesOf<float, float>(flat.bytes) == std::vector<float>{0, 0, 0, 1, 2, 1, 0.5, 1});
  CHECK(isLinear(flat));
  const std::string runs =
      "#?RADIANCE\n\n+Y 1 -X 8\n\2\2\0\x08\x01\x40\x87\x80\x88\0\x88\0\x88\x81"s;
  const auto values = valuesOf<float, float>(must(decodeText(runs)).bytes);
  CHECK(values[0] == 1);
  CHECK(values[28] == 0.5);
  CHECK_THAT(errorOf(decodeText(runs.substr(0, runs.size() - 1))).message, Contains("in row 0"));
  CHECK_THAT(errorOf(decodeText("#?\n\n-Y 9000 +X 9000\nxx")).message, Contains("cannot hold"));
}

struct Tiffs : testing::TempDir {
  /// Of 2x2 pixels. `samples` are as they are stored, in planes if `tags` say so.
  template <class T>
  Bytes tiff(const std::vector<T>& samples, const std::map<std::uint32_t, int>& tags,
             const char* mode = "w") const {
    TIFF* file = TIFFOpen((path() / "a.tif").c_str(), mode);
    std::map<std::uint32_t, int> all{
        {TIFFTAG_IMAGEWIDTH, 2},
        {TIFFTAG_IMAGELENGTH, 2},
        {TIFFTAG_BITSPERSAMPLE, 8 * sizeof(T)},
        {TIFFTAG_SAMPLESPERPIXEL, samples.size() / 4},
        {TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG},
        {TIFFTAG_ROWSPERSTRIP, 1},
        {TIFFTAG_PHOTOMETRIC, samples.size() < 12 ? PHOTOMETRIC_MINISBLACK : PHOTOMETRIC_RGB},
        {TIFFTAG_SAMPLEFORMAT,
         std::is_floating_point_v<T> ? SAMPLEFORMAT_IEEEFP : SAMPLEFORMAT_UINT}};
    for (const auto& [tag, value] : tags) all[tag] = value;
    for (const auto& [tag, value] : all) TIFFSetField(file, tag, value);
    Bytes bytes = bytesOf(samples);
    const std::size_t strips = TIFFNumberOfStrips(file);
    for (std::size_t i = 0; i < strips; ++i)
      TIFFWriteEncodedStrip(file, i, &bytes[i * bytes.size() / strips],
                            static_cast<tmsize_t>(bytes.size() / strips));
    TIFFClose(file);
    return testing::readBytes(path() / "a.tif");
  }
};

TEST_CASE_METHOD(Tiffs, "a TIFF keeps its bits, however it is compressed and laid out") {
  const int compression = GENERATE(COMPRESSION_NONE, COMPRESSION_LZW, COMPRESSION_ADOBE_DEFLATE,
                                   COMPRESSION_PACKBITS, COMPRESSION_ZSTD);
  const char* mode = GENERATE("wl", "wb", "w8");
  const pixel::Image planes = must(decodeImage(tiff<std::uint16_t>(
      {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 60000},
      {{TIFFTAG_COMPRESSION, compression}, {TIFFTAG_PLANARCONFIG, PLANARCONFIG_SEPARATE}}, mode)));
  CHECK(planes.format == InternalFormat::RGBA16);
  CHECK(valuesOf<std::uint16_t>(planes.bytes) ==
        Samples{3, 7, 11, 65535, 4, 8, 60000, 65535, 1, 5, 9, 65535, 2, 6, 10, 65535});
}

TEST_CASE_METHOD(Tiffs, "a TIFF of floats, of grey with alpha, inverted or turned is read") {
  const auto floats =
      valuesOf<float, float>(must(decodeImage(tiff<float>({0, 0, -1.5, 1e9}, {}))).bytes);
  CHECK(std::vector(floats.begin(), floats.begin() + 5) ==
        std::vector<float>{-1.5, -1.5, -1.5, 1, 1e9});
  const auto first = [](const Bytes& file) {
    const Bytes pixels = must(decodeImage(file)).bytes;
    return valuesOf<std::uint8_t>(std::span(pixels).first(4));
  };
  CHECK(first(tiff<std::uint8_t>({0, 0, 0, 0, 200, 9, 0, 0}, {})) == Samples{200, 200, 200, 9});
  CHECK(first(tiff<std::uint8_t>({1, 2, 3, 4}, {{TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISWHITE}})) ==
        Samples{252, 252, 252, 255});
  CHECK(first(tiff<std::uint8_t>({1, 2, 3, 4}, {{TIFFTAG_ORIENTATION, ORIENTATION_BOTRIGHT}})) ==
        Samples{2, 2, 2, 255});
  CHECK_THAT(errorOf(decodeImage(tiff<double>({1, 2, 3, 4}, {}))).message,
             Contains("not supported"));
  CHECK_THAT(errorOf(decodeText("II*\0\x08\0\0\0"s)).message, Contains("the TIFF is damaged"));
}

}  // namespace
}  // namespace readback::image
