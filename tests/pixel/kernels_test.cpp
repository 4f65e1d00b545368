#include <set>

#include "pixels.h"
#include "src/pixel/packing/converter.h"
#include "src/pixel/packing/copy.h"
#include "src/pixel/packing/reference.h"
#include "tests/support/catch.h"

namespace readback::testing {
namespace {

using namespace pixel;
using enum InternalFormat;

/// A float that is likely to be rounded wrongly: special, or within two steps of a tie.
std::uint32_t awkwardFloat(std::mt19937& random) {
  constexpr float kSpecial[] = {0,     1,     0.5,      0.25,     0x1p-14,  0x1p-24, 0x1p-25,
                                65408, 65520, 65024,    64512,    0x1p-126, 0x1p-33, INFINITY,
                                NAN,   2,     0x1p-149, 0x1p-16F, 0x1p-32F, 65504};
  constexpr int kBits[] = {1, 2, 3, 4, 5, 6, 7, 8, 10, 15, 16, 24, 31, 32};
  const double largest = std::ldexp(1, kBits[random() % std::size(kBits)]) - 1;
  const double unit = std::ldexp(random(), -32 - static_cast<int>(random() % 3 * (random() % 16)));
  double value = unit;
  switch (random() % 5) {
    case 0: value = kSpecial[random() % std::size(kSpecial)]; break;
    case 1: value = (std::floor(unit * largest) + 0.5) / largest; break;
    case 2: value = std::floor(unit * largest) / largest; break;
    case 3: value = std::ldexp(random() % 4096 >> random() % 8, 8 - int(random() % 40)); break;
    default: break;
  }
  const std::uint32_t sign = random() % 5 == 0 ? 0x80000000 : 0;
  const std::uint32_t nudge = random() % 2 == 0 ? 0 : random() % 5 - 2;
  return (std::bit_cast<std::uint32_t>(static_cast<float>(value)) + nudge) ^ sign;
}

std::uint32_t awkwardBits(Field field, std::mt19937& random) {
  if (random() % 4 == 0) return random();
  if (field.coding == Coding::Float && field.bits == 32) return awkwardFloat(random);
  if (field.coding == Coding::Float && field.bits == 16 && random() % 8 == 0) {
    return random() % 2 == 0 ? 0x7C00 : 0xFC00;
  }
  const std::uint32_t near = (1U << random() % field.bits) + random() % 3 - 1;
  return random() % 2 == 0 ? random() : random() % 2 == 0 ? near : ~near;
}

Bytes awkwardPixels(const PixelLayout& layout, std::size_t count) {
  std::mt19937 random(count);
  Bytes bytes = randomBytes(count * layout.bytes, 0);
  for (std::size_t at = 0; at < bytes.size(); at += layout.bytes) {
    for (const Field& field : layout.fields()) {
      setFieldAt(&bytes[at], field, awkwardBits(field, random));
    }
  }
  return bytes;
}

/// Each field takes every value that it has.
Bytes everyValue(const PixelLayout& layout) {
  const std::size_t count = std::size_t{1}
                            << std::ranges::max(layout.fields(), {}, &Field::bits).bits;
  Bytes bytes(count * layout.bytes);
  for (std::size_t i = 0; i < count; ++i) {
    for (const Field& field : layout.fields()) {
      setFieldAt(&bytes[i * layout.bytes], field, i * (2 * field.offset + 1));
    }
  }
  return bytes;
}

void expectReference(const Conversion& conversion, const Bytes& pixels, const std::string& what) {
  const std::size_t toBytes = conversion.to.bytes;
  Bytes expected(pixels.size() / conversion.from.bytes * toBytes);
  convertByReference(conversion, pixels, expected);
  for (const kernels::Target& target : kernels::supportedTargets()) {
    if (target.kernelFor == nullptr) continue;
    Bytes actual(expected.size(), std::byte{0xA5});
    Converter(conversion, target).run(pixels, actual);
    if (std::memcmp(actual.data(), expected.data(), actual.size()) == 0) continue;
    const std::size_t at = (std::ranges::mismatch(actual, expected).in1 - actual.begin()) / toBytes;
    const auto hex = [&](const Bytes& bytes, std::size_t size) {
      std::string text;
      for (std::size_t i = size; i-- > 0;) text += fmt::format("{:02x}", int(bytes[at * size + i]));
      return text;
    };
    FAIL(what << " on " << target.name << ", clamp " << conversion.clamp << ": pixel " << at << ", "
              << hex(pixels, conversion.from.bytes) << ", gives " << hex(actual, toBytes)
              << " and not " << hex(expected, toBytes));
  }
}

/// Compares each read of `buffer` in a format that `wanted` is true of, and counts them.
template <class Predicate>
int expectReads(InternalFormat buffer, const Bytes& pixels, Predicate wanted,
                const TransferState& transfer = {}) {
  static const std::vector<Encoding> encodings = allEncodings();
  int count = 0;
  for (const auto [format, type] : encodings) {
    if (!wanted(Encoding{format, type})) continue;
    ReadRequest request{.format = format, .type = type, .transfer = transfer};
    if (!ReadPlan::create(layoutOf(buffer, {1, 1}), request)) continue;
    for (const Profile profile : {Profile::Gl4, Profile::Gl3}) {
      if (profile == Profile::Gl3 && infoOf(type).kind != TypeKind::Signed) continue;
      for (const ClampReadColor clamp : {ClampReadColor::Off, ClampReadColor::On}) {
        request.profile = profile;
        request.clamp = clamp;
        request.pack.swapBytes = ++count % 3 == 0;
        const Conversion conversion = conversionFor(buffer, request);
        REQUIRE(kernels::stagesFor(conversion));
        expectReference(conversion, pixels, describe(buffer, {format, type}));
      }
    }
  }
  return count;
}

TEST_CASE("kernels equal the reference for every buffer, format and type") {
  for (const auto& buffer : tableOf(InternalFormat{})) {
    if (buffer.value == RGB9_E5) continue;  // No complete framebuffer has it.
    const Bytes pixels = awkwardPixels(pixelLayoutOf(buffer.value), 151);
    CHECK(expectReads(buffer.value, pixels, [](Encoding) { return true; }) >= 16);
  }
}

/// One format for each type: the others only rearrange it.
bool isPlainest(Encoding encoding) {
  const FormatInfo& format = infoOf(encoding.format);
  if (infoOf(encoding.type).packed != 0) return !format.channels.starts_with('B');
  return format.channels == "R" || !format.isColor();
}

TEST_CASE("kernels equal the reference on every value of up to 16 bits") {
  for (const InternalFormat buffer : {RGBA8, RGBA8_SNORM, RGBA8I, RGB565, RGB5_A1, RGBA4, R3_G3_B2,
                                      RGB10_A2, R11F_G11F_B10F, STENCIL_INDEX8}) {
    CHECK(expectReads(buffer, everyValue(pixelLayoutOf(buffer)), isPlainest) > 0);
  }
  for (const InternalFormat buffer : {R16, R16_SNORM, R16F}) {
    const auto wanted = [](Encoding encoding) {
      return isPlainest(encoding) && infoOf(encoding.type).packed != 4;
    };
    CHECK(expectReads(buffer, everyValue(pixelLayoutOf(buffer)), wanted) > 0);
  }
}

TEST_CASE("kernels equal the reference around ties and special floats") {
  for (const InternalFormat buffer : {RGBA32F, DEPTH24_STENCIL8, DEPTH32F_STENCIL8, R32I, R32UI}) {
    CHECK(expectReads(buffer, awkwardPixels(pixelLayoutOf(buffer), 20'000), isPlainest) > 0);
  }
}

TEST_CASE("kernels equal the reference around the ties of a 32-bit depth") {
  std::mt19937 random(1);
  std::vector<std::uint32_t> depths{0, UINT32_MAX};
  for (int n = 0; n < 600; ++n) {
    std::vector<std::uint64_t> ties;
    for (const int bits : {7, 8, 15, 16, 31}) {
      const std::uint64_t largest = (std::uint64_t{1} << bits) - 1;
      ties.push_back((2 * (random() % largest) + 1) * UINT32_MAX / (2 * largest));
      ties.push_back(2 * (random() % largest) * UINT32_MAX / (2 * largest + 1));
    }
    // Halfway between two half floats, and between two floats.
    ties.push_back((random() % 4096 | 1) << random() % 21);
    ties.push_back((random() % (1 << 25) | 1) << random() % 8);
    for (const std::uint64_t tie : ties) {
      for (const int step : {-1, 0, 1}) depths.push_back(static_cast<std::uint32_t>(tie + step));
    }
  }
  const auto bytes = std::as_bytes(std::span(depths));
  CHECK(expectReads(DEPTH_COMPONENT32, {bytes.begin(), bytes.end()}, isPlainest) > 0);
}

TEST_CASE("kernels equal the reference with transfer operations") {
  TransferState transfer{.color = {{0.5, 1, 1, -3}, {0, 0, 0.1F, 2}},
                         .depthScale = 1.7F,
                         .depthBias = -0.2F,
                         .indexShift = 3,
                         .indexOffset = -77};
  transfer.maps[PixelMap::I_TO_R] = {0.1, 0.9, 0.3, 0.7};
  for (const bool withTable : {false, true}) {
    if (withTable) transfer.colorTable = {TableFormat::LUMINANCE, {0.3F, 0.9F, 0, 0.5F}};
    for (const InternalFormat buffer : {RGBA8, RG8_SNORM, RGBA32F, COLOR_INDEX8, DEPTH_COMPONENT32,
                                        DEPTH24_STENCIL8, DEPTH32F_STENCIL8}) {
      const Bytes pixels = awkwardPixels(pixelLayoutOf(buffer), 700);
      CHECK(expectReads(buffer, pixels, [](Encoding) { return true; }, transfer) >= 16);
    }
  }
}

TEST_CASE("kernels equal the reference for every upload") {
  int count = 0;
  for (const Encoding encoding : allEncodings()) {
    const PixelLayout from = uploadLayoutOf(encoding);
    const Bytes pixels = awkwardPixels(from, 83);
    for (const auto& buffer : tableOf(InternalFormat{})) {
      if (!checkUpload(encoding, buffer.value)) continue;
      const bool clamp = from.find(Channel::Depth) != nullptr;
      expectReference({from, pixelLayoutOf(buffer.value), clamp}, pixels,
                      "upload to " + describe(buffer.value, encoding));
      ++count;
    }
  }
  CHECK(count > 5000);
}

TEST_CASE("kernels stay within runs of every length") {
  const std::pair<InternalFormat, Encoding> reads[] = {
      {R8, {Format::RGBA, Type::FLOAT}},
      {RGBA8, {Format::RED, Type::UNSIGNED_BYTE}},
      {RGB32F, {Format::RGB, Type::UNSIGNED_BYTE_3_3_2}},
      {RGB565, {Format::BGR, Type::HALF_FLOAT}}};
  for (const auto& [buffer, encoding] : reads) {
    const Conversion conversion =
        conversionFor(buffer, {.format = encoding.format, .type = encoding.type});
    for (std::size_t count = 1; count < 400; ++count) {
      const Bytes pixels = randomBytes(count * conversion.from.bytes, count);
      expectReference(conversion, pixels, describe(buffer, encoding));
      for (const kernels::Target& target : kernels::supportedTargets()) {
        const Bytes guard(1024, std::byte{0xA5});
        Bytes out(count * conversion.to.bytes + guard.size(), guard[0]);
        Converter(conversion, target).run(pixels, std::span(out).first(out.size() - guard.size()));
        REQUIRE(std::memcmp(&out[out.size() - guard.size()], guard.data(), guard.size()) == 0);
      }
    }
  }
}

TEST_CASE("results that pass the caches by equal the reference") {
  const TransferState scaled{.color = {{0.5, 1, 1, 1}, {}}};
  const ReadRequest requests[] = {{.format = Format::BGRA},
                                  {.format = Format::RGB},
                                  {.format = Format::RED},
                                  {.type = Type::UNSIGNED_SHORT_4_4_4_4},
                                  {.type = Type::UNSIGNED_INT_2_10_10_10_REV},
                                  {.type = Type::HALF_FLOAT},
                                  {.transfer = scaled}};
  // A short pattern, repeated, spares the reference the rest.
  constexpr std::size_t kPattern = 1021;
  const Bytes pattern = randomBytes(kPattern * 4, 1);
  Bytes pixels;
  while (pixels.size() < kStreamingBytes)
    pixels.insert(pixels.end(), pattern.begin(), pattern.end());
  for (const ReadRequest& request : requests) {
    const Conversion conversion = conversionFor(RGBA8, request);
    Bytes expected(kPattern * conversion.to.bytes);
    convertByReference(conversion, pattern, expected);
    for (const kernels::Target& target : kernels::supportedTargets()) {
      if (target.kernelFor == nullptr) continue;
      Bytes actual(pixels.size() / 4 * conversion.to.bytes);
      Converter(conversion, target).run(pixels, actual);
      std::size_t wrong = 0;
      for (std::size_t at = 0; at < actual.size(); at += expected.size())
        wrong += std::memcmp(&actual[at], expected.data(), expected.size()) != 0 ? 1 : 0;
      INFO(describe(RGBA8, {request.format, request.type}) << " on " << target.name);
      CHECK(wrong == 0);
    }
  }
}

TEST_CASE("a copy moves its bytes and no others, wherever they start") {
  const Bytes source = randomBytes(5000, 1);
  for (const kernels::Target& target : kernels::supportedTargets()) {
    for (std::size_t shift = 0; shift < 130; ++shift) {
      const auto from = std::span(source).subspan(shift % 7, 1990 + shift * 17);
      Bytes expected(source.size(), std::byte{0xA5});
      Bytes actual = expected;
      std::ranges::copy(from, &expected[shift / 2]);
      copyPixels(from, &actual[shift / 2], shift % 2 * kStreamingBytes, target);
      REQUIRE(actual == expected);
    }
  }
}

TEST_CASE("the instruction sets of this CPU are used") {
  std::set<std::string> names;
  for (const kernels::Target& target : kernels::supportedTargets()) {
    names.insert(target.name);
    const Converter converter(conversionFor(RGBA16F, {}), target);
    CHECK(converter.usesKernels() == (target.name != std::string("scalar")));
  }
  CHECK(names.contains(simdTarget()));
#ifdef __x86_64__
  CHECK(names.contains("AVX2") == (__builtin_cpu_supports("avx2") != 0));
  CHECK(names.contains("AVX3_DL") == (__builtin_cpu_supports("avx512vbmi2") != 0));
#elif defined(__aarch64__)
  CHECK(names.contains("NEON"));
#endif
}

}  // namespace
}  // namespace readback::testing
