#include <algorithm>
#include <numeric>
#include <random>

#include "oracles.h"
#include "readback/image/decode.h"
#include "readback/image/picture.h"
#include "readback/pixel/names.h"
#include "tests/support/catch.h"
#include "tests/support/files.h"
#include "tests/support/results.h"

namespace readback::image {
namespace {

using namespace oracles;
using pixel::Encoding;
using pixel::InternalFormat;
using pixel::Size;
using testing::errorOf;
using testing::must;
using enum pixel::Format;
using enum pixel::Type;
using U8 = std::vector<std::uint8_t>;
using U16 = std::vector<std::uint16_t>;
using U32 = std::vector<std::uint32_t>;
using Floats = std::vector<float>;
using Planes = std::map<std::string, std::vector<double>>;

Samples noise(std::size_t count, int bits) {
  std::mt19937 random(7);
  Samples samples(count);
  for (int& sample : samples) sample = static_cast<int>(random() >> (32 - bits));
  return samples;
}

Samples flipped(const Samples& samples, int height) {
  const std::ptrdiff_t row = std::ssize(samples) / height;
  Samples result;
  for (auto end = samples.end(); end != samples.begin(); end -= row)
    result.insert(result.end(), end - row, end);
  return result;
}

Samples samplesOf(const pixel::Image& image) {
  return image.format == InternalFormat::RGBA8 ? valuesOf<std::uint8_t>(image.bytes)
                                               : valuesOf<std::uint16_t>(image.bytes);
}

int largestDifference(const Samples& a, const Samples& b) {
  REQUIRE(a.size() == b.size());
  return std::inner_product(a.begin(), a.end(), b.begin(), 0, std::ranges::max,
                            [](int x, int y) { return std::abs(x - y); });
}

/// Flat blocks of 8×8 pixels, which JPEG keeps to within its rounding.
Samples blocks(Size count, const std::vector<Samples>& colors) {
  Samples samples;
  for (int y = 0; y < count.height * 8; ++y) {
    for (int x = 0; x < count.width * 8; ++x) {
      const Samples& color = colors.at(y / 8 * count.width + x / 8);
      samples.insert(samples.end(), color.begin(), color.end());
    }
  }
  return samples;
}

Bytes withOrientation(Bytes jpeg, std::uint8_t value, bool bigEndian) {
  // One directory with two entries, of which Orientation is the second.
  const U8 little{'I', 'I', 42, 0, 8, 0,    0, 0, 2, 0, 0, 1, 3, 0,     1, 0, 0,
                  0,   5,   0,  0, 0, 0x12, 1, 3, 0, 1, 0, 0, 0, value, 0, 0, 0};
  const U8 big{'M', 'M', 0, 42, 0, 0, 0,    8, 0, 2, 1, 0, 0, 3, 0,     0, 0,
               1,   0,   5, 0,  0, 1, 0x12, 0, 3, 0, 0, 0, 1, 0, value, 0, 0};
  for (const U8& part :
       {bigEndian ? big : little, U8{0xFF, 0xE1, 0, 42, 'E', 'x', 'i', 'f', 0, 0}}) {
    const Bytes bytes = bytesOf(part);
    jpeg.insert(jpeg.begin() + 2, bytes.begin(), bytes.end());
  }
  return jpeg;
}

Bytes patched(Bytes file, std::string_view marker, std::ptrdiff_t offset, const Bytes& bytes) {
  const auto found = std::ranges::search(file, std::as_bytes(std::span(marker)));
  REQUIRE(!found.empty());
  std::ranges::copy(bytes, found.end() + offset);
  return file;
}

class MemorySink : public Sink {
 public:
  Result<> write(std::span<const std::byte> piece) override {
    if (position_ + piece.size() > room) return fail(ErrorCode::BadInput, "the disk is full");
    bytes.resize(std::max(bytes.size(), position_ + piece.size()));
    for (const std::byte byte : piece) bytes[position_++] = byte;
    return {};
  }
  Result<> seek(std::uint64_t position) override {
    position_ = position;
    return {};
  }

  Bytes bytes;
  std::size_t room = SIZE_MAX;

 private:
  std::size_t position_ = 0;
};

/// Writes in pieces that end within rows and pixels.
Result<> encodeTo(Sink& sink, FileKind kind, Encoding encoding, Size size,
                  std::span<const std::byte> rest) {
  PictureWriter writer =
      RB_TRY(PictureWriter::create(RB_TRY(Picture::create(kind, encoding, size)), sink));
  for (std::size_t step = 1; !rest.empty(); step += 6) {
    const auto piece = rest.first(std::min(step, rest.size()));
    RB_TRY(writer.write(piece));
    rest = rest.subspan(piece.size());
  }
  return writer.finish();
}

template <class T>
Bytes encode(FileKind kind, Encoding encoding, Size size, const std::vector<T>& values) {
  MemorySink sink;
  must(encodeTo(sink, kind, encoding, size, bytesOf(values)));
  return sink.bytes;
}

TEST_CASE("a PNG decodes exactly, bottom row first, interlaced or not") {
  const int bits = GENERATE(8, 16);
  const Png png{{13, 11}, PngColor::Rgba, bits, noise(572, bits), GENERATE(false, true)};
  const pixel::Image image = must(decodeImage(writePng(png)));
  CHECK(image.format == (bits == 8 ? InternalFormat::RGBA8 : InternalFormat::RGBA16));
  CHECK(image.size == png.size);
  CHECK(samplesOf(image) == flipped(png.samples, 11));
}

TEST_CASE("every colour type of PNG becomes RGBA") {
  const bool interlaced = GENERATE(false, true);
  const auto decode = [&](PngColor color, int bits, const Samples& samples,
                          const Samples& transparent = {}, const Samples& palette = {}) {
    return samplesOf(must(
        decodeImage(writePng({{2, 1}, color, bits, samples, interlaced, palette, transparent}))));
  };
  using enum PngColor;
  CHECK(decode(Grey, 1, {0, 1}) == Samples{0, 0, 0, 255, 255, 255, 255, 255});
  CHECK(decode(Grey, 4, {1, 14}, {14}) == Samples{17, 17, 17, 255, 238, 238, 238, 0});
  CHECK(decode(Grey, 16, {258, 9}, {9}) == Samples{258, 258, 258, 65535, 9, 9, 9, 0});
  CHECK(decode(GreyAlpha, 8, {5, 6, 7, 8}) == Samples{5, 5, 5, 6, 7, 7, 7, 8});
  CHECK(decode(Rgb, 8, {1, 2, 3, 4, 5, 6}, {4, 5, 6}) == Samples{1, 2, 3, 255, 4, 5, 6, 0});
  CHECK(decode(Rgb, 16, {1, 2, 3, 400, 5, 6}) == Samples{1, 2, 3, 65535, 400, 5, 6, 65535});
  CHECK(decode(Palette, 2, {1, 0}, {99}, {1, 2, 3, 4, 5, 6}) == Samples{4, 5, 6, 255, 1, 2, 3, 99});
}

TEST_CASE("RGB, grey and CMYK JPEGs decode, progressive or not") {
  const bool progressive = GENERATE(false, true);
  const auto check = [&](const std::vector<Samples>& topFirst,
                         const std::vector<Samples>& bottomFirst) {
    const auto image =
        must(decodeImage(writeJpeg({{8, 16}, blocks({1, 2}, topFirst), progressive})));
    CHECK(largestDifference(samplesOf(image), blocks({1, 2}, bottomFirst)) <= 2);
  };
  check({{200, 30, 60}, {10, 90, 250}}, {{10, 90, 250, 255}, {200, 30, 60, 255}});
  check({{40}, {220}}, {{220, 220, 220, 255}, {40, 40, 40, 255}});
  // Full magenta and yellow ink, then half black.
  check({{255, 0, 0, 255}, {255, 255, 255, 128}}, {{128, 128, 128, 255}, {255, 0, 0, 255}});
}

TEST_CASE("a JPEG is turned as its EXIF orientation says") {
  // The stored image is 1 2 3 over 4 5 6. From the EXIF standard's table of where row 0 and column
  // 0 go:
  const std::vector<Samples> shown{{1, 2, 3, 4, 5, 6}, {3, 2, 1, 6, 5, 4}, {6, 5, 4, 3, 2, 1},
                                   {4, 5, 6, 1, 2, 3}, {1, 4, 2, 5, 3, 6}, {4, 1, 5, 2, 6, 3},
                                   {6, 3, 5, 2, 4, 1}, {3, 6, 2, 5, 1, 4}};
  const Bytes plain =
      writeJpeg({{24, 16}, blocks({3, 2}, {{40}, {80}, {120}, {160}, {200}, {240}})});
  const int orientation = GENERATE(range(1, 9));
  const Bytes file = withOrientation(plain, orientation, GENERATE(false, true));
  CAPTURE(orientation);

  const Size count = orientation <= 4 ? Size{3, 2} : Size{2, 3};
  std::vector<Samples> colors;
  for (const int n : flipped(shown[orientation - 1], count.height))
    colors.push_back({40 * n, 40 * n, 40 * n, 255});
  const pixel::Image image = must(decodeImage(file));
  CHECK(image.size == Size{count.width * 8, count.height * 8});
  CHECK(largestDifference(samplesOf(image), blocks(count, colors)) <= 1);
  CHECK(must(decodeImage(file, {.orient = false})).bytes == must(decodeImage(plain)).bytes);
}

TEST_CASE("a JPEG with stray bytes or a nonsense orientation still decodes") {
  const Bytes plain = writeJpeg({{8, 8}, noise(192, 8)});
  Bytes stray = plain;
  stray.insert(stray.begin() + 20, 3, std::byte{0});  // After the JFIF segment.
  for (const Bytes& odd :
       {stray, withOrientation(plain, 0, true), withOrientation(plain, 9, true)}) {
    CHECK(must(decodeImage(odd)).bytes == must(decodeImage(plain)).bytes);
  }
}

TEST_CASE("an EXR decodes exactly, in scan lines or tiles, wherever its windows lie") {
  constexpr int kWidth = 21;
  constexpr int kHeight = 150;
  Exr exr{{GENERATE(0, -7), GENERATE(0, 1000), kWidth, kHeight}, ExrType::Float};
  exr.tiled = GENERATE(false, true);
  const Samples rgba = noise(std::size_t{4} * kWidth * kHeight, 20);
  for (std::size_t i = 0; i < rgba.size(); ++i)
    exr.channels[std::string(1, "RGBA"[i % 4])].push_back(rgba[i]);

  const pixel::Image image = must(decodeImage(writeExr(exr)));
  CHECK(image.format == InternalFormat::RGBA32F);
  CHECK(image.size == Size{kWidth, kHeight});
  CHECK(largestDifference(valuesOf<float>(image.bytes), flipped(rgba, kHeight)) == 0);
}

TEST_CASE("an EXR shows its display window") {
  const auto decode = [](pixel::Rect data, pixel::Rect display) {
    const Exr exr{data, ExrType::Float, {{"R", {1, 2}}, {"A", {3, 4}}}, display};
    return valuesOf<float>(must(decodeImage(writeExr(exr))).bytes);
  };
  CHECK(decode({1, 0, 1, 2}, {0, 0, 2, 2}) ==
        Samples{0, 0, 0, 0, 2, 0, 0, 4, 0, 0, 0, 0, 1, 0, 0, 3});
  CHECK(decode({-1, 0, 2, 1}, {0, 0, 1, 2}) == Samples{0, 0, 0, 0, 2, 0, 0, 4});
  CHECK(decode({0, -1, 1, 2}, {0, -1, 1, 1}) == Samples{1, 0, 0, 3});
  CHECK(decode({5, 0, 2, 1}, {0, 0, 1, 1}) == Samples{0, 0, 0, 0});
}

TEST_CASE("an EXR's channels become RGBA") {
  const auto decode = [](ExrType type, const Planes& planes) {
    return must(decodeImage(writeExr({{0, 0, 1, 1}, type, planes})));
  };
  const pixel::Image luminance = decode(ExrType::Half, {{"Y", {2}}});
  CHECK(luminance.format == InternalFormat::RGBA16F);
  CHECK(samplesOf(luminance) == Samples{0x4000, 0x4000, 0x4000, 0x3C00});
  CHECK(valuesOf<float>(decode(ExrType::Uint, {{"id", {70000}}}).bytes) ==
        Samples{70000, 70000, 70000, 1});
  CHECK(valuesOf<float>(
            decode(ExrType::Float, {{"Z", {9}}, {"view.R", {5}}, {"view.B", {7}}}).bytes) ==
        Samples{5, 0, 7, 1});

  // A step of 0x400 doubles a half, and the format rounds chroma to five bits.
  const Samples chroma = samplesOf(must(decodeImage(writeChromaExr({16, 144}, 2, 1, 0.5F))));
  CHECK(largestDifference(chroma, blocks({2, 18}, std::vector(36, Samples{0x4000, 0x3C00, 0x3800,
                                                                          0x3C00}))) < 0x40);
}

TEST_CASE("a truncated file is refused wherever it ends") {
  const Samples rgb = noise(1200, 8);
  const Exr exr{
      {0, 0, 30, 40}, ExrType::Half, {{"G", {rgb.begin(), rgb.end()}}}, {}, GENERATE(false, true)};
  for (const Bytes& file : {writePng({{20, 20}, PngColor::Rgb, 8, rgb, exr.tiled}),
                            writeJpeg({{20, 20}, rgb, exr.tiled}), writeExr(exr)}) {
    // The last bytes of a PNG come after its pixels.
    for (std::size_t size = 4; size + 24 < file.size(); size += 13) {
      const Error error = errorOf(decodeImage(std::span(file).first(size)));
      REQUIRE(error.code == ErrorCode::BadInput);
      REQUIRE_THAT(error.message, Contains("truncated"));
    }
  }
  CHECK_THAT(errorOf(decodeImage({})).message, Contains("empty"));
  CHECK_THAT(errorOf(decodeImage(bytesOf(U8{'G', 'I', 'F', '8'}))).message, Contains("not a PNG"));
}

TEST_CASE("a claimed size is checked before memory is taken") {
  const Bytes png = writePng({{1, 1}, PngColor::Grey, 8, {0}});
  const Bytes jpeg = writeJpeg({{1, 1}, {0}});
  const Bytes exr = writeExr({{0, 0, 1, 1}, ExrType::Float, {{"R", {0}}}});
  const auto claimJpeg = [&](std::uint8_t high) {
    return patched(jpeg, "\xFF\xC0", 3, bytesOf(U8{high, 0, high, 0}));
  };
  const auto claimExr = [&](std::string_view window, std::uint32_t last) {
    return patched(exr, window, 19, bytesOf(U32{last, last}));
  };

  for (const Bytes& file :
       {claimPngSize(png, 2'000'000'000, 1), claimJpeg(0xF0), claimExr("dataWindow", 1'000'000'000),
        claimExr("displayWindow", 30000)}) {
    CHECK(errorOf(decodeImage(file)).code == ErrorCode::OverLimit);
  }
  for (const Bytes& file : {claimPngSize(png, 30720, 30720), claimJpeg(0x78)}) {
    CHECK_THAT(errorOf(decodeImage(file)).message, Contains("cannot hold 30720x30720"));
  }
  CHECK_THAT(errorOf(decodeImage(claimExr("dataWindow", 15000))).message, Contains("truncated"));
}

TEST_CASE("libpng reads our PNGs exactly") {
  const auto [format, color, channels] = GENERATE(table<pixel::Format, PngColor, std::size_t>(
      {{RED, PngColor::Grey, 1}, {RGB, PngColor::Rgb, 3}, {RGBA, PngColor::Rgba, 4}}));
  const Samples narrow = noise(channels * 101 * 67, 8);
  const Samples wide = noise(narrow.size(), 16);
  const Png eight = readPng(
      encode(FileKind::Png, {format, UNSIGNED_BYTE}, {101, 67}, U8(narrow.begin(), narrow.end())));
  const Png sixteen = readPng(
      encode(FileKind::Png, {format, UNSIGNED_SHORT}, {101, 67}, U16(wide.begin(), wide.end())));
  CHECK((eight.size == Size{101, 67} && eight.color == color && eight.bits == 8));
  CHECK(largestDifference(eight.samples, narrow) == 0);
  CHECK((sixteen.color == color && sixteen.bits == 16));
  CHECK(largestDifference(sixteen.samples, wide) == 0);
}

TEST_CASE("a PNG shows any read in its true colours") {
  const auto show = [](Encoding encoding, const auto& pixel) {
    return readPng(encode(FileKind::Png, encoding, {1, 1}, pixel)).samples;
  };
  CHECK(show({BGRA, UNSIGNED_BYTE}, U8{1, 2, 3, 4}) == Samples{3, 2, 1, 4});
  CHECK(show({BGR, UNSIGNED_SHORT}, U16{1, 2, 300}) == Samples{300, 2, 1});
  CHECK(show({RG, UNSIGNED_BYTE}, U8{1, 2}) == Samples{1, 2, 0});
  CHECK(show({ALPHA, UNSIGNED_BYTE}, U8{9}) == Samples{9});
  // 16/31, 1/63 and 31/31 of 255.
  CHECK(show({RGB, UNSIGNED_SHORT_5_6_5}, U16{0x803F}) == Samples{132, 4, 255});
  CHECK(show({RGBA, UNSIGNED_INT_2_10_10_10_REV}, U32{0x400003FF}) == Samples{65535, 0, 0, 21845});
  CHECK(show({RGB, UNSIGNED_INT_5_9_9_9_REV}, U32{0x84020100}) == Samples{65535, 65535, 65535});
  CHECK(show({RGB, FLOAT}, Floats{-1, 0.2F, 2}) == Samples{0, 13107, 65535});
  CHECK(show({DEPTH_COMPONENT, UNSIGNED_INT}, U32{0x33333333}) == Samples{13107});
  CHECK(show({STENCIL_INDEX, UNSIGNED_BYTE}, U8{7}) == Samples{7});
  CHECK(show({BGR_INTEGER, UNSIGNED_SHORT}, U16{1, 2, 300}) == Samples{300, 2, 1});
}

TEST_CASE("TurboJPEG reads our JPEGs") {
  const Samples bgra = blocks({1, 2}, {{60, 30, 200, 0}, {250, 90, 10, 255}});
  const Jpeg color = readJpeg(
      encode(FileKind::Jpeg, {BGRA, UNSIGNED_BYTE}, {8, 16}, U8(bgra.begin(), bgra.end())));
  CHECK(color.size == Size{8, 16});
  CHECK(largestDifference(color.samples, blocks({1, 2}, {{200, 30, 60}, {10, 90, 250}})) <= 2);
  const Bytes grey = encode(FileKind::Jpeg, {DEPTH_COMPONENT, FLOAT}, {1, 1}, Floats{0.2F});
  CHECK(largestDifference(readJpeg(grey).samples, {51, 51, 51}) <= 1);
}

TEST_CASE("OpenEXR reads our EXRs exactly") {
  const auto check = [](Encoding encoding, const auto& column, ExrType type, const Planes& planes) {
    const Exr exr = readExr(encode(FileKind::Exr, encoding, {1, 2}, column));
    CHECK(exr.type == type);
    CHECK(exr.channels == planes);
  };
  check({BGRA, FLOAT}, Floats{1, -2, 3, 4, 5, 6, 1e9F, 8}, ExrType::Float,
        {{"R", {3, 1e9}}, {"G", {-2, 6}}, {"B", {1, 5}}, {"A", {4, 8}}});
  check({RG, HALF_FLOAT}, U16{0x3C00, 0xC000, 0x7BFF, 0}, ExrType::Half,
        {{"R", {1, 65504}}, {"G", {-2, 0}}});
  check({DEPTH_COMPONENT, UNSIGNED_SHORT}, U16{0, 65535}, ExrType::Float, {{"Z", {0, 1}}});
  check({RED_INTEGER, UNSIGNED_INT}, U32{1, 0xFFFFFFFF}, ExrType::Uint, {{"R", {1, 4294967295.0}}});
  check({STENCIL_INDEX, UNSIGNED_BYTE}, U8{1, 200}, ExrType::Uint, {{"Y", {1, 200}}});

  const Samples many = noise(std::size_t{37} * 50, 20);
  const Exr tall =
      readExr(encode(FileKind::Exr, {RED, FLOAT}, {37, 50}, Floats(many.begin(), many.end())));
  CHECK(std::ranges::equal(tall.channels.at("R"), many));
}

TEST_CASE("NumPy reads our arrays") {
  const testing::TempDir folder;
  std::vector<std::filesystem::path> files;
  std::vector<std::string> expected;
  const auto add = [&](Encoding encoding, Size size, const auto& values, const char* printed) {
    files.push_back(
        folder.write(std::to_string(files.size()), encode(FileKind::Npy, encoding, size, values)));
    expected.emplace_back(printed);
  };
  add({BGR, UNSIGNED_BYTE}, {1, 2}, U8{1, 2, 3, 4, 5, 6},
      "uint8 (2, 1, 3) [[[1, 2, 3]], [[4, 5, 6]]]");
  add({RED, BYTE}, {2, 1}, U8{1, 255}, "int8 (1, 2) [[1, -1]]");
  add({RED, SHORT}, {1, 1}, U16{0xFFFE}, "int16 (1, 1) [[-2]]");
  add({RED_INTEGER, INT}, {1, 1}, U32{0xFFFFFFFB}, "int32 (1, 1) [[-5]]");
  add({RG, HALF_FLOAT}, {1, 1}, U16{0x3C00, 0xC000}, "float16 (1, 1, 2) [[[1.0, -2.0]]]");
  add({DEPTH_COMPONENT, FLOAT}, {1, 1}, Floats{0.25F}, "float32 (1, 1) [[0.25]]");
  add({RGB, UNSIGNED_SHORT_5_6_5}, {1, 1}, U16{0xF800}, "uint16 (1, 1) [[63488]]");
  add({RGB, UNSIGNED_INT_10F_11F_11F_REV}, {1, 1}, U32{7}, "uint32 (1, 1) [[7]]");
  add({DEPTH_STENCIL, FLOAT_32_UNSIGNED_INT_24_8_REV}, {1, 1}, U32{0, 9},
      "uint32 (1, 1, 2) [[[0, 9]]]");
  add({RGBA, UNSIGNED_BYTE}, {0, 2}, U8{}, "uint8 (2, 0, 4) [[], []]");
  CHECK(describeNpy(files) == expected);
}

TEST_CASE("what a file cannot hold is refused") {
  const auto refusal = [](FileKind kind, Encoding encoding, Size size = {1, 1}) {
    return errorOf(Picture::create(kind, encoding, size)).message;
  };
  CHECK_THAT(refusal(FileKind::Png, {DEPTH_STENCIL, UNSIGNED_INT_24_8}),
             Contains("DEPTH_COMPONENT"));
  CHECK_THAT(refusal(FileKind::Png, {RED_INTEGER, UNSIGNED_INT}),
             Contains("UNSIGNED_SHORT to clamp"));
  CHECK_THAT(refusal(FileKind::Exr, {RED_INTEGER, BYTE}), Contains(".npy"));
  CHECK_THAT(refusal(FileKind::Png, {}, {0, 4}), Contains("not 0x4"));
  CHECK_THAT(refusal(FileKind::Jpeg, {}, {65501, 1}), Contains("65500"));
}

TEST_CASE("encoders pass on a sink's failure") {
  const FileKind kind = GENERATE(FileKind::Png, FileKind::Jpeg, FileKind::Exr, FileKind::Npy);
  const Samples samples = noise(std::size_t{3} * 256 * 512, 8);
  const Bytes pixels = bytesOf(U8(samples.begin(), samples.end()));
  const Encoding rgb{RGB, UNSIGNED_BYTE};
  MemorySink whole;
  must(encodeTo(whole, kind, rgb, {256, 512}, pixels));

  for (const std::size_t room : {std::size_t{0}, whole.bytes.size() / 2, whole.bytes.size() - 1}) {
    MemorySink full;
    full.room = room;
    CHECK(errorOf(encodeTo(full, kind, rgb, {256, 512}, pixels)).message == "the disk is full");
  }
}

TEST_CASE("each picture format has a FileKind and extensions of its own") {
  for (const FileFormat* format : kFileFormats) {
    INFO(format->name);
    // A format without a kind would be written as raw bytes.
    CHECK(format->kind.has_value() == (format->storage != FileFormat::Storage::Bytes));
    CHECK(&formatOf(format->kind) == format);
    for (const std::string_view extension : format->extensions) {
      if (!extension.empty())
        CHECK(findFormat(extension, &FileFormat::createEncoder) ==
              (format->createEncoder ? format : nullptr));
    }
  }
}

TEST_CASE("the best encoding follows the kind of file and the buffer") {
  const auto best = [](FileKind kind, InternalFormat buffer,
                       std::optional<pixel::Format> format = {}) {
    const Encoding first = encodingsFor(kind, buffer, format, {}).front();
    return pixel::nameOf(first.format) + " " + pixel::nameOf(first.type);
  };
  using enum InternalFormat;
  CHECK(best(FileKind::Png, RGBA8) == "RGBA UNSIGNED_BYTE");
  CHECK(best(FileKind::Png, RGB565) == "RGB UNSIGNED_BYTE");
  CHECK(best(FileKind::Png, RGB10_A2) == "RGBA UNSIGNED_SHORT");
  CHECK(best(FileKind::Jpeg, RGBA32F) == "RGB UNSIGNED_BYTE");
  CHECK(best(FileKind::Exr, RGBA16F) == "RGBA HALF_FLOAT");
  CHECK(best(FileKind::Exr, R11F_G11F_B10F) == "RGB FLOAT");
  CHECK(best(FileKind::Npy, RG16I) == "RG_INTEGER SHORT");
  CHECK(best(FileKind::Npy, DEPTH24_STENCIL8) == "DEPTH_COMPONENT FLOAT");
  CHECK(best(FileKind::Npy, DEPTH24_STENCIL8, DEPTH_STENCIL) == "DEPTH_STENCIL UNSIGNED_INT_24_8");
  CHECK(best(FileKind::Npy, STENCIL_INDEX8) == "STENCIL_INDEX UNSIGNED_BYTE");
}

}  // namespace
}  // namespace readback::image
