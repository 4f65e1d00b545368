// Valid images of which we take only a part, or nothing.

#include <fmt/format.h>

#include <algorithm>

#include "oracles.h"
#include "readback/image/decode.h"
#include "tests/support/catch.h"
#include "tests/support/results.h"

namespace readback::image {
namespace {

using namespace oracles;

std::string warningsOf(const Bytes& file, bool shown = true) {
  Warnings warnings;
  testing::must(decodeImage(file, {.warnings = &warnings, .shown = shown}));
  return fmt::format("{}", fmt::join(warnings.list(), "\n"));
}

std::string bigEndian(std::uint32_t word) {
  return {char(word >> 24), char(word >> 16), char(word >> 8), char(word)};
}

/// A JPEG whose ICC profile has the X of red and of green, and a gamma.
Bytes jpegWithProfile(double red, double green, double gamma) {
  const auto tag = [](const char* type, double value) {
    return type + bigEndian(0) + bigEndian(static_cast<std::uint32_t>(value * 65536));
  };
  std::string profile = std::string(128, '\0') + bigEndian(3);
  std::uint32_t offset = 168;
  for (const char* name : {"rXYZ", "gXYZ", "rTRC"})
    profile += name + bigEndian(std::exchange(offset, offset + 12)) + bigEndian(12);
  profile += tag("XYZ ", red) + tag("XYZ ", green) + "para" + tag("", gamma).insert(0, 4, '\0');
  const std::string data = std::string("ICC_PROFILE\0\1\1", 14) + profile;
  const std::string segment = bigEndian(0xFFE20000 + data.size() + 2) + data;
  Bytes file = writeJpeg({{1, 1}, {1, 2, 3}});
  const auto bytes = std::as_bytes(std::span(segment));
  file.insert(file.begin() + 2, bytes.begin(), bytes.end());
  return file;
}

TEST_CASE("a valid JPEG that we cannot decode is called what it is") {
  const auto [marker, bits, sort] = GENERATE(table<int, int, std::string>({
      {0xC1, 12, "is 12-bit"},
      {0xC3, 16, "is lossless"},
      {0xCB, 8, "is lossless"},
      {0xC5, 8, "is hierarchical"},
      {0xF7, 8, "is JPEG-LS"},
      {0xC0, 99, "damaged"},
  }));
  Bytes file = writeJpeg({{1, 1}, {1, 2, 3}});
  const auto frame =
      std::ranges::search(file, std::array{std::byte{0xFF}, std::byte{0xC0}}).begin();
  frame[1] = std::byte(marker);
  frame[4] = std::byte(bits);
  const std::string message = testing::errorOf(decodeImage(file)).message;
  CHECK_THAT(message, Contains(sort));
  CHECK((message.find("damaged") != std::string::npos) == (sort == "damaged"));
}

TEST_CASE("colours that other programs would show differently are warned of") {
  CHECK(warningsOf(jpegWithProfile(0.4361, 0.3851, 2.4)).empty());
  const Bytes displayP3 = jpegWithProfile(0.5151, 0.2920, 2.4);
  CHECK_THAT(warningsOf(displayP3), Contains("not sRGB"));
  CHECK(warningsOf(displayP3, false).empty());
  CHECK_THAT(warningsOf(jpegWithProfile(0.4361, 0.3851, 1)), Contains("not sRGB"));

  const Bytes png = writePng({{1, 1}, PngColor::Grey, 8, {1}});
  CHECK(warningsOf(png).empty());
  CHECK(warningsOf(withPngChunk(png, "gAMA", bigEndian(45455))).empty());
  CHECK_THAT(warningsOf(withPngChunk(png, "gAMA", bigEndian(100000))), Contains("gamma of 1.00"));
  CHECK_THAT(warningsOf(withPngChunk(png, "cICP", bigEndian(0x09100001))), Contains("not sRGB"));
}

TEST_CASE("a PNG's EXIF orientation is warned of, unless it is upright") {
  const auto oriented = [](std::uint32_t orientation) {
    // A directory with one entry: tag 0x0112, of one short.
    const std::string exif = bigEndian(0x4D4D002A) + bigEndian(8) + bigEndian(0x00010112) +
                             bigEndian(0x00030000) + bigEndian(0x00010000 + orientation) +
                             std::string(6, '\0');
    return warningsOf(withPngChunk(writePng({{1, 1}, PngColor::Grey, 8, {1}}), "eXIf", exif));
  };
  CHECK(oriented(1).empty());
  CHECK_THAT(oriented(6), Contains("EXIF orientation"));
}

TEST_CASE("frames and layers that an image leaves out are warned of") {
  const Bytes png = writePng({{1, 1}, PngColor::Grey, 8, {1}});
  CHECK_THAT(warningsOf(withPngChunk(png, "acTL", bigEndian(2) + bigEndian(0)), false),
             Contains("animated"));
  const auto exrWith = [](const std::vector<std::string>& names) {
    Exr exr{{0, 0, 1, 1}};
    for (const std::string& name : names) exr.channels[name] = {1};
    return warningsOf(writeExr(exr));
  };
  CHECK(exrWith({"R", "G", "B", "Z"}).empty());
  CHECK(exrWith({"Z"}).empty());
  CHECK(exrWith({"beauty.R", "beauty.G", "beauty.B"}).empty());
  CHECK_THAT(exrWith({"albedo.R", "beauty.R"}), Contains("\"albedo\" is shown"));
}

}  // namespace
}  // namespace readback::image
