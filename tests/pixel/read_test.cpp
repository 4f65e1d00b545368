#include <climits>

#include "examples.h"
#include "tests/support/catch.h"

namespace readback::testing {
namespace {

using namespace pixel;
using enum Format;
using enum Type;
using enum InternalFormat;

std::uint64_t bytesNeeded(Size size, PackState pack, Format format = RGBA) {
  const ReadRequest request{.format = format, .pack = pack};
  return must(ReadPlan::create(layoutOf(RGBA8, size), request)).footprint().size;
}

TEST_CASE("the last row has no padding") {
  CHECK(bytesNeeded({1, 2}, {.alignment = 8}) == 12);
  CHECK(bytesNeeded({3, 2}, {}) == 24);
  CHECK(bytesNeeded({3, 2}, {.alignment = 8}) == 28);
  CHECK(bytesNeeded({5, 1}, {.alignment = 8}) == 20);
  CHECK(bytesNeeded({5, 2}, {.alignment = 8}) == 44);
  CHECK(bytesNeeded({3, 3}, {.alignment = 8}) == 44);
  CHECK(bytesNeeded({3, 3}, {.alignment = 8, .rowLength = 5}) == 60);
  CHECK(bytesNeeded({3, 3}, {.alignment = 8, .skipRows = 3}) == 92);
  CHECK(bytesNeeded({2, 3}, {.rowLength = 4, .skipPixels = 1}) == 44);
  CHECK(bytesNeeded({3, 2}, {}, RGB) == 21);
}

TEST_CASE("normalised values are what real arithmetic gives") {
  CHECK(read<std::uint32_t>(row(R8, Octets{0, 0x12, 255}), RED, UNSIGNED_INT) ==
        Words{0, 0x12121212, ~0U});
  CHECK(read<float>(row(R8, Octets{1, 51, 255}), RED, FLOAT) == Floats{1 / 255.F, 0.2F, 1});
  const Image floats = row(R32F, Floats{1, -1, 0.5, 0x1.000002p-1, NAN, INFINITY});
  CHECK(read<std::uint32_t>(floats, RED, UNSIGNED_INT) ==
        Words{~0U, 0, 0x80000000, 0x800000FF, 0, ~0U});
  CHECK(read<int>(floats, RED, INT) == std::vector{INT_MAX, 0, 0x40000000, 0x4000007F, 0, INT_MAX});
  CHECK(read<int>(row(R8_SNORM, Octets{0x81, 0x80}), RED, INT, {.clamp = ClampReadColor::Off}) ==
        std::vector{-INT_MAX, -INT_MAX});
  const Image red = row(RGBA8, Octets{255, 0, 0, 255});
  CHECK(read<std::uint8_t>(red, RGB, UNSIGNED_SHORT_5_6_5) == Octets{0x00, 0xF8});
  CHECK(read<std::uint8_t>(red, RGB, UNSIGNED_SHORT_5_6_5, {.pack = {.swapBytes = true}}) ==
        Octets{0xF8, 0x00});
  CHECK(read<std::uint8_t>(row(SRGB8, Octets{1, 128, 200}), RGB, UNSIGNED_BYTE) ==
        Octets{1, 128, 200});
}

TEST_CASE("the signed conversion depends on the profile") {
  const Image image = row(R32F, Floats{0.25, 0, 1, -1});
  using Chars = std::vector<std::int8_t>;
  CHECK(read<std::int8_t>(image, RED, BYTE) == Chars{32, 0, 127, 0});
  CHECK(read<std::int8_t>(image, RED, BYTE, {.profile = Profile::Gl3}) == Chars{31, 0, 127, 0});
  CHECK(read<std::int8_t>(image, RED, BYTE, {.profile = Profile::Gl2}) == Chars{31, 0, 127, 0});
}

TEST_CASE("small floats round and saturate as GL says") {
  CHECK(read<std::uint16_t>(row(R32F, Floats{65519, 65520, -0.F, 0x1p-24, 0x1p-25, NAN}), RED,
                            HALF_FLOAT) == Shorts{0x7BFF, 0x7C00, 0x8000, 1, 0, 0x7E00});
  const Image image =
      row(RGB32F, Floats{1, 1, 1, -1, -INFINITY, -0.F, 1e9, 0, 0, INFINITY, NAN, 0});
  CHECK(read<std::uint32_t>(image, RGB, UNSIGNED_INT_10F_11F_11F_REV) ==
        Words{0x781E03C0, 0, 0x7BF, 0x7C0 | 0x7E0 << 11});
  CHECK(read<std::uint32_t>(image, RGB, UNSIGNED_INT_5_9_9_9_REV) ==
        Words{0x84020100, 0, 0xF80001FF, 0xF80001FF});
}

TEST_CASE("missing components read as 0, and alpha as full") {
  CHECK(read<float>(row(R32F, Floats{0.5}), RGBA, FLOAT) == Floats{0.5, 0, 0, 1});
  CHECK(read<std::uint8_t>(row(RGB8, Octets{1, 2, 3}), BGRA, UNSIGNED_BYTE) ==
        Octets{3, 2, 1, 255});
  CHECK(read<std::uint16_t>(row(RGB10, Shorts{0, 0, 0}), ALPHA, UNSIGNED_SHORT) == Shorts{65535});
  CHECK(read<std::uint32_t>(row(R8UI, Octets{7}), RGBA_INTEGER, UNSIGNED_INT) == Words{7, 0, 0, 1});
}

TEST_CASE("CLAMP_READ_COLOR starts as FIXED_ONLY") {
  const Image bright = row(RGBA32F, Floats{2, 2, 2, 2});
  CHECK(read<float>(bright, RED, FLOAT) == Floats{2});
  CHECK(read<float>(bright, RED, FLOAT, {.clamp = ClampReadColor::On}) == Floats{1});
  CHECK(read<std::uint8_t>(bright, RED, UNSIGNED_BYTE) == Octets{255});
  const Image negative = row(R8_SNORM, std::vector<std::int8_t>{-127, -128});
  CHECK(read<float>(negative, RED, FLOAT) == Floats{0, 0});
  CHECK(read<float>(negative, RED, FLOAT, {.clamp = ClampReadColor::Off}) == Floats{-1, -1});
  CHECK(read<float>(negative, RED, FLOAT, {.clamp = ClampReadColor::On}) == Floats{0, 0});
}

TEST_CASE("integers are clamped and indices masked") {
  CHECK(read<std::uint8_t>(row(R32I, std::vector{300, -5}), RED_INTEGER, UNSIGNED_BYTE) ==
        Octets{255, 0});
  const Image both = row(DEPTH24_STENCIL8, Words{0xFFFFFFC8});
  CHECK(read<std::uint8_t>(both, STENCIL_INDEX, BYTE) == Octets{0x48});
  CHECK(read<float>(both, STENCIL_INDEX, FLOAT) == Floats{200});
  CHECK(read<std::uint32_t>(both, DEPTH_STENCIL, FLOAT_32_UNSIGNED_INT_24_8_REV) ==
        Words{0x3F800000, 200});
  CHECK(read<float>(row(DEPTH_COMPONENT32F, Floats{-1, 2}), DEPTH_COMPONENT, FLOAT) ==
        Floats{0, 1});
}

TEST_CASE("a read that needs no work borrows the frame") {
  const Image image{RGBA8, {3, 4}, randomBytes(48, 1)};
  const auto borrowed = [&](const ReadRequest& request) {
    return must(ReadPlan::create(layoutOf(RGBA8, image.size), request)).borrow(image.view());
  };
  CHECK(borrowed({}).value().data() == image.bytes.data());
  CHECK(borrowed({.type = UNSIGNED_INT_8_8_8_8_REV}).value().size() == 48);
  CHECK(borrowed({.rect = Rect{0, 1, 3, 2}}).value().data() == &image.bytes[12]);
  CHECK_FALSE(borrowed({.format = BGRA}));
  CHECK_FALSE(borrowed({.pack = {.invert = true}}));
  CHECK_FALSE(borrowed({.pack = {.alignment = 8}}));
  CHECK_FALSE(borrowed({.rect = Rect{0, 0, 3, 5}}));
}

TEST_CASE("huge rectangles and skips neither overflow nor take long") {
  const Image image = row(R8, Octets{7, 8});
  const auto planOf = [&](const ReadRequest& r) {
    return ReadPlan::create(layoutOf(R8, {2, 1}), r);
  };
  const ReadPlan plan = must(planOf({.rect = Rect{2 - INT_MAX, 1 - INT_MAX, INT_MAX, INT_MAX},
                                     .format = RED,
                                     .pack = {.alignment = 1, .skipRows = INT_MAX}}));
  CHECK(plan.footprint().size == 2 * std::uint64_t{INT_MAX} * INT_MAX);
  Bytes last(4, std::byte{1});
  plan.packChunk(image.view(), plan.footprint().size - 4, last);
  CHECK(as<std::uint8_t>(last) == Octets{0, 0, 7, 8});

  const ReadPlan outside = must(planOf({.rect = Rect{INT_MAX, INT_MAX, INT_MAX, 1}}));
  CHECK(outside.sourceRect().empty());
  outside.packChunk({}, 1 << 30, last);
  CHECK(last == Bytes(4));
  CHECK(errorOf(planOf({.rect = Rect{0, 0, INT_MAX, INT_MAX}})).code == ErrorCode::OverLimit);
}

TEST_CASE("a large read equals its chunks, at any address") {
  const Image image{RGBA8, {1201, 1000}, randomBytes(4'804'000, 2)};
  for (const Format format : {RGB, BGRA}) {
    const ReadRequest request{.format = format, .pack = {.alignment = 1}};
    const ReadPlan plan = must(ReadPlan::create(layoutOf(RGBA8, image.size), request));
    Bytes chunks(plan.footprint().size);
    for (std::size_t at = 0; at < chunks.size(); at += 100'003) {
      plan.packChunk(image.view(), at,
                     std::span(chunks).subspan(at, std::min(100'003UL, chunks.size() - at)));
    }
    for (const std::size_t shift : {0, 1, 20}) {
      Bytes whole(chunks.size() + shift);
      plan.pack(image.view(), std::span(whole).subspan(shift));
      CHECK(std::memcmp(&whole[shift], chunks.data(), chunks.size()) == 0);
    }
  }
}

TEST_CASE("a footprint from elsewhere cannot reach past its buffer") {
  CHECK(Footprint{10, 1, 4, 1, 3}.valid());
  CHECK_FALSE(Footprint{10, 2, 4, 1, 3}.valid());
  CHECK_FALSE(Footprint{10, UINT64_MAX, 1, 2, 1}.valid());
  CHECK_FALSE(Footprint{10, 0, 1ULL << 63, 1, 3}.valid());
  CHECK_FALSE(Footprint{10, 0, 0, 1, UINT64_MAX}.valid());
  Bytes buffer(6);
  const Bytes chunk(8, std::byte{1});
  Footprint{4, 0, 4, 4, 1}.scatter(2, chunk, buffer);
  Footprint{4, 0, 4, 4, 1}.scatter(UINT64_MAX, chunk, buffer);
  CHECK(as<std::uint8_t>(buffer) == Octets{0, 0, 1, 1, 0, 0});
}

template <class T, class From>
std::vector<T> upload(Encoding encoding, const std::vector<From>& pixel, InternalFormat target) {
  return as<T>(must(unpackImage(encoding, {1, 1}, std::as_bytes(std::span(pixel)), target)).bytes);
}

TEST_CASE("uploads convert to the buffer's storage") {
  CHECK(upload<std::uint8_t>({BGR, UNSIGNED_BYTE}, Octets{1, 2, 3}, RGBA8) == Octets{3, 2, 1, 255});
  CHECK(upload<std::uint16_t>({RED, FLOAT}, Floats{1}, RGB565) == Shorts{0xF800});
  CHECK(upload<float>({RGB, UNSIGNED_INT_5_9_9_9_REV}, Words{0x84020100}, RGB32F) ==
        Floats{1, 1, 1});
  CHECK(upload<std::uint8_t>({RED, BYTE}, Octets{0x80}, R8_SNORM) == Octets{0x80});
  CHECK(upload<std::uint32_t>({DEPTH_COMPONENT, FLOAT}, Floats{1}, DEPTH_COMPONENT24) ==
        Words{~0U});
  CHECK(upload<std::uint8_t>({LUMINANCE_ALPHA, UNSIGNED_BYTE}, Octets{7, 9}, RGBA8) ==
        Octets{7, 7, 7, 9});
  CHECK(upload<std::uint16_t>({LUMINANCE, FLOAT}, Floats{1}, RGB565) == Shorts{0xFFFF});
  CHECK(upload<std::uint8_t>({COLOR_INDEX, UNSIGNED_SHORT}, Shorts{0x1234}, COLOR_INDEX8) ==
        Octets{0x34});
  CHECK(upload<std::uint32_t>({RGB, FLOAT}, Floats{1, 1, 1}, RGB9_E5) == Words{0x84020100});
  CHECK(errorOf(unpackedSize({}, {1, 1}, COLOR_INDEX8)).code == ErrorCode::InvalidOperation);

  Bytes stored = row(DEPTH24_STENCIL8, Words{0x12345678}).bytes;
  unpack({STENCIL_INDEX, UNSIGNED_BYTE}, Bytes{std::byte{9}}, DEPTH24_STENCIL8, stored);
  CHECK(as<std::uint32_t>(stored) == Words{0x12345609});
  unpack({DEPTH_COMPONENT, FLOAT}, row(R32F, Floats{1}).bytes, DEPTH24_STENCIL8, stored);
  CHECK(as<std::uint32_t>(stored) == Words{0xFFFFFF09});

  CHECK(errorOf(unpackImage({}, {2, 2}, Bytes(15), RGBA8)).message ==
        "2x2 pixels of RGBA UNSIGNED_BYTE take 16 bytes, but there are 15");
  CHECK(errorOf(unpackedSize({RED_INTEGER, INT}, {1, 1}, R32F)).code ==
        ErrorCode::InvalidOperation);
}

TEST_CASE("raw pixels come back from their natural format") {
  CHECK(must(naturalFormat({BGRA, UNSIGNED_INT_8_8_8_8})) == RGBA8);
  CHECK(must(naturalFormat({RGB, UNSIGNED_INT_5_9_9_9_REV})) == RGB16F);
  CHECK(must(naturalFormat({RED, UNSIGNED_INT})) == R32F);
  CHECK(must(naturalFormat({DEPTH_COMPONENT, UNSIGNED_INT})) == DEPTH_COMPONENT32);
  CHECK(must(naturalFormat({STENCIL_INDEX, FLOAT})) == STENCIL_INDEX8);
  CHECK(must(naturalFormat({LUMINANCE, UNSIGNED_BYTE})) == RGB8);
  CHECK(must(naturalFormat({LUMINANCE_ALPHA, HALF_FLOAT_OES})) == RGBA16F);
  CHECK(must(naturalFormat({COLOR_INDEX, UNSIGNED_BYTE})) == COLOR_INDEX8);
  CHECK(must(naturalFormat({COLOR_INDEX, UNSIGNED_INT})) == COLOR_INDEX16);
  CHECK(errorOf(naturalFormat({COLOR_INDEX, BITMAP})).code == ErrorCode::InvalidEnum);
  for (const Encoding encoding : allEncodings()) {
    // Luminance goes into three components, and comes back as their sum.
    if (encoding.type == BITMAP || infoOf(encoding.format).has('L')) continue;
    if (encoding.type == HALF_FLOAT_OES) continue;  // Only WebGL 1 reads it.
    const InternalFormat natural = must(naturalFormat(encoding));
    INFO(describe(natural, encoding));
    const ReadRequest request{
        .format = encoding.format, .type = encoding.type, .clamp = ClampReadColor::Off};
    // One trip drops what no buffer holds; the next must change nothing.
    const auto trip = [&](const Bytes& pixels) {
      return readAll(must(unpackImage(encoding, {16, 1}, pixels, natural)), request);
    };
    const Bytes pixels = randomBytes(16 * bytesPerPixel(encoding), 6);
    const Bytes once = trip(pixels);
    CHECK(trip(once) == once);
    const TypeInfo& type = infoOf(encoding.type);
    if (hasColor(natural) && type.kind == TypeKind::Unsigned && encoding.type != UNSIGNED_INT) {
      CHECK(once == pixels);
    }
  }
}

}  // namespace
}  // namespace readback::testing
