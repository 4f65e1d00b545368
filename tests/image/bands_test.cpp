// Pictures that are large enough to be compressed in several bands, and the fast way through PNGs.

#include <algorithm>
#include <random>

#include "oracles.h"
#include "readback/image/decode.h"
#include "readback/image/jpeg.h"
#include "readback/image/memory_sink.h"
#include "readback/image/picture.h"
#include "tests/support/catch.h"
#include "tests/support/results.h"

namespace readback::image {
namespace {

using testing::errorOf;
using testing::must;

/// Stripes of noise, of one value, and of slopes across and down, which suit different filters.
oracles::Samples stripes(pixel::Size size, int channels, int bits) {
  std::mt19937 random(3);
  oracles::Samples samples;
  for (int y = 0; y < size.height; ++y) {
    for (int i = 0; i < size.width * channels; ++i) {
      const std::array kinds{static_cast<int>(random() >> 8), 77, i * 3 + y * y, i * i / 7 + y};
      samples.push_back(kinds[4 * y / size.height] & ((1 << bits) - 1));
    }
  }
  return samples;
}

template <class Sample>
oracles::Bytes storedAs(const oracles::Samples& samples) {
  return oracles::bytesOf(std::vector<Sample>(samples.begin(), samples.end()));
}

oracles::Bytes fileOf(FileKind kind, const std::vector<Layer>& layers, pixel::Size size,
                      const std::vector<oracles::Bytes>& reads, Effort effort = Effort::Fast) {
  MemorySink sink;
  auto writer = must(
      PictureWriter::create(must(Picture::create(kind, layers, size, {.effort = effort})), sink));
  for (std::size_t layer = reads.size(); layer-- > 0;) {
    const std::span read = reads[layer];
    must(writer.write(read.first(read.size() / 3), layer));
    must(writer.write(read.subspan(read.size() / 3), layer));
  }
  must(writer.finish());
  return sink.bytes;
}

TEST_CASE("libpng reads a PNG of several bands exactly, fast or small") {
  using enum pixel::Format;
  const int bits = GENERATE(8, 16);
  const int channels = GENERATE(1, 2, 3, 4);
  const pixel::Size size{8005 * 8 / bits / channels, 259};
  const oracles::Samples samples = stripes(size, channels, bits);
  const Layer layer{{std::array{LUMINANCE, LUMINANCE_ALPHA, RGB, RGBA}[channels - 1],
                     bits == 8 ? pixel::Type::UNSIGNED_BYTE : pixel::Type::UNSIGNED_SHORT}};
  const auto read = bits == 8 ? storedAs<std::uint8_t>(samples) : storedAs<std::uint16_t>(samples);
  const auto fast = fileOf(FileKind::Png, {layer}, size, {read});
  const auto small = fileOf(FileKind::Png, {layer}, size, {read}, Effort::Small);
  CHECK((oracles::readPng(fast).samples == samples));
  CHECK((oracles::readPng(small).samples == samples));
  CHECK(small.size() < fast.size());
}

TEST_CASE("each band of a PNG gets a filter that suits it") {
  // Rows that repeat the one above, then rows that each have one value: either half is noise to the
  // other's filter.
  constexpr pixel::Size kSize{8192, 256};
  std::mt19937 random(1);
  oracles::Samples samples(std::size_t{1} * kSize.width * kSize.height);
  for (int y = 0, i = 0; y < kSize.height; ++y) {
    const int step = static_cast<int>(random() % 256);
    std::mt19937 alike(2);
    for (int x = 0; x < kSize.width; ++x)
      samples[i++] = static_cast<int>(y < kSize.height / 2 ? alike() % 256 : x * step % 256);
  }
  const Layer grey{{pixel::Format::LUMINANCE, pixel::Type::UNSIGNED_BYTE}};
  const auto file = fileOf(FileKind::Png, {grey}, kSize, {storedAs<std::uint8_t>(samples)});
  CHECK((oracles::readPng(file).samples == samples));
  CHECK(file.size() < samples.size() / 60);
}

TEST_CASE("a JPEG of many bands has the pixels of one scan") {
  // Restart markers count to eight, and these have ten bands.
  const int channels = GENERATE(1, 3);
  const pixel::Size size{20001 / channels, 147};
  const auto read = storedAs<std::uint8_t>(stripes(size, channels, 8));
  MemorySink banded;
  const auto encoder = must(createEncoder(
      FileKind::Jpeg,
      {.size = size, .channels = std::vector<std::string>(channels), .options = {.quality = 97}},
      banded));
  const std::size_t rowBytes = read.size() / size.height;
  for (std::size_t at = 0; at < read.size(); at += rowBytes)
    must(encoder->writeRow(std::span(read).subspan(at, rowBytes)));
  must(encoder->finish());

  const auto whole = must(compressJpeg(
      {read, size, rowBytes, std::size_t{1} * channels},
      {channels == 1 ? JpegLayout::Gray : JpegLayout::Rgb, false, 97, Subsampling::S444}));
  CHECK(banded.bytes != whole);
  CHECK((oracles::readJpeg(banded.bytes).samples == oracles::readJpeg(whole).samples));
}

TEST_CASE("OpenEXR reads an EXR of several bands and layers exactly, fast or small") {
  using enum pixel::Format;
  constexpr pixel::Size kSize{701, 83};
  const oracles::Samples halves = stripes(kSize, 4, 10);
  const oracles::Samples floats = stripes(kSize, 3, 24);
  const oracles::Samples labels = stripes(kSize, 1, 24);
  const oracles::Exr exr = oracles::readExr(fileOf(
      FileKind::Exr,
      {{{RGBA, pixel::Type::HALF_FLOAT}},
       {{RGB, pixel::Type::FLOAT}, {}, {}, {"N.X", "N.Y", "a name of more than 31 characters"}},
       {{RED_INTEGER, pixel::Type::UNSIGNED_INT}, {}, {}, {"Label"}}},
      kSize,
      {storedAs<std::uint16_t>(halves), storedAs<float>(floats), storedAs<std::uint32_t>(labels)},
      GENERATE(Effort::Fast, Effort::Small)));

  const auto expect = [&](const std::vector<std::string>& names, const oracles::Samples& samples,
                          double unit) {
    for (std::size_t c = 0; c < names.size(); ++c) {
      std::vector<double> wanted;
      for (std::size_t i = c; i < samples.size(); i += names.size())
        wanted.push_back(samples[i] * unit);
      INFO(names[c]);
      CHECK((exr.channels.at(names[c]) == wanted));
    }
  };
  expect({"R", "G", "B", "A"}, halves, 0x1p-24);  // Half floats of ten bits are denormal.
  expect({"N.X", "N.Y", "a name of more than 31 characters"}, floats, 1);
  expect({"Label"}, labels, 1);
}

TEST_CASE("an EXR stores what it cannot compress, and mixes types in one layer") {
  constexpr pixel::Size kSize{300, 20};
  std::mt19937 random(5);
  std::vector<double> words;
  std::vector<double> halves;
  MemorySink sink;
  const auto encoder = must(createEncoder(
      FileKind::Exr,
      {.size = kSize, .channels = {"word", "half"}, .scalars = {Scalar::Uint32, Scalar::Half}},
      sink));
  for (int y = 0; y < kSize.height; ++y) {
    std::vector<std::uint16_t> row;
    for (int x = 0; x < kSize.width; ++x) {
      const auto low = static_cast<std::uint16_t>(random());
      const auto high = static_cast<std::uint16_t>(random());
      const auto half = static_cast<std::uint16_t>(random() & 0xBFFF);
      row.insert(row.end(), {low, high, half});
      words.push_back(high * 65536.0 + low);
      const int exponent = half >> 10 & 31;
      halves.push_back(
          std::ldexp((half & 1023) + (exponent > 0 ? 1024 : 0), std::max(exponent, 1) - 25) *
          (half >> 15 ? -1 : 1));
    }
    must(encoder->writeRow(oracles::bytesOf(row)));
  }
  must(encoder->finish());
  const oracles::Exr exr = oracles::readExr(sink.bytes);
  CHECK((exr.channels.at("word") == words));
  CHECK((exr.channels.at("half") == halves));
}

TEST_CASE("every premultiplied byte becomes straight, whichever way it is converted") {
  oracles::Samples samples;
  for (int alpha = 0; alpha < 256; ++alpha) {
    for (int value = 0; value < 256; ++value)
      samples.insert(samples.end(), {value, value, value, alpha});
  }
  const auto straightIn = [&](pixel::Format format) {
    const Layer layer{{format, pixel::Type::UNSIGNED_BYTE}, Meaning::SrgbRender};
    return oracles::readPng(
               fileOf(FileKind::Png, {layer}, {256, 256}, {storedAs<std::uint8_t>(samples)}))
        .samples;
  };
  const oracles::Samples straight = straightIn(pixel::Format::RGBA);
  CHECK((straight == straightIn(pixel::Format::BGRA)));  // That goes through floats.
  double worst = 0;
  for (std::size_t i = 0; i < samples.size(); i += 4) {
    const double exact =
        samples[i + 3] == 0 ? 0 : std::min(255.0 * samples[i] / samples[i + 3], 255.0);
    worst = std::max(worst, std::abs(straight[i] - exact));
  }
  CHECK(worst <= 0.5);
}

TEST_CASE("an encoder holds a bounded part of a picture") {
  const FileKind kind = GENERATE(FileKind::Png, FileKind::Jpeg, FileKind::Exr);
  MemorySink sink;
  const Scalar scalar = kind == FileKind::Exr ? Scalar::Half : Scalar::Uint8;
  const Raster raster{.size = {32768 / static_cast<int>(sizeOf(scalar)), 2000},
                      .scalar = scalar,
                      .channels = {"Y"}};
  auto encoder = must(createEncoder(kind, raster, sink));
  const std::size_t header = sink.bytes.size();
  const oracles::Bytes row(raster.rowBytes());
  for (int y = 0; y < 560; ++y) must(encoder->writeRow(row));  // 17.5 MiB
  CHECK(sink.bytes.size() > header);
  encoder.reset();  // Bands are still under way.
}

TEST_CASE("RGB and RGBA PNGs decode exactly under each filter") {
  const int channels = GENERATE(3, 4);
  const pixel::Size size = GENERATE(pixel::Size{1, 5}, pixel::Size{311, 400});
  oracles::Png png{size, channels == 3 ? oracles::PngColor::Rgb : oracles::PngColor::Rgba, 8,
                   stripes(size, channels, 8)};
  png.filter = GENERATE(0, 1, 2, 3, 4);
  oracles::Samples wanted;
  for (int y = size.height - 1; y >= 0; --y) {
    for (int i = 0; i < 4 * size.width; ++i)
      wanted.push_back(i % 4 < channels ? png.samples[(y * size.width + i / 4) * channels + i % 4]
                                        : 255);
  }
  CHECK(
      (oracles::valuesOf<std::uint8_t>(must(decodeImage(oracles::writePng(png))).bytes) == wanted));
}

TEST_CASE("a PNG with a changed byte among its pixels is refused") {
  const oracles::Bytes file =
      oracles::writePng({{9, 8}, oracles::PngColor::Rgba, 8, stripes({9, 8}, 4, 8)});
  constexpr std::size_t kFirstData = 8 + 25 + 8;
  constexpr std::size_t kEndChunk = 12;
  for (std::size_t at = kFirstData; at < file.size() - kEndChunk; ++at) {
    oracles::Bytes changed = file;
    changed[at] ^= std::byte{4};
    INFO(at);
    CHECK_THAT(errorOf(decodeImage(changed)).message, Contains("damaged"));
  }
}

TEST_CASE("a decoder keeps to a lower limit that it is given") {
  const oracles::Bytes file = GENERATE(
      oracles::writePng({{8, 8}, oracles::PngColor::Grey, 8, oracles::Samples(64)}),
      oracles::writeJpeg({{8, 8}, oracles::Samples(64)}),
      oracles::writeExr({{0, 0, 8, 4}, oracles::ExrType::Half, {{"R", std::vector<double>(32)}}}));
  CHECK(decodeImage(file, {.maxBytes = 256}).has_value());
  CHECK(errorOf(decodeImage(file, {.maxBytes = 255})).code == ErrorCode::OverLimit);
}

}  // namespace
}  // namespace readback::image
