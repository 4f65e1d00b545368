#include <catch2/catch.hpp>
#include <epoxy/gl.h>

#include "../pixel/pixels.h"
#include "readback/gpu/context.h"
#include "readback/gpu/framebuffer.h"
#include "readback/pixel/unpack.h"

// The engine against the driver's own glReadPixels. docs/reads.md explains the differences.

namespace readback::testing {
namespace {

using namespace pixel;

constexpr Size kSize = {24, 4};

/// Random pixels, but with finite floats: colours in [−0.5, 1.5] and depths in [0, 1].
Image imageIn(InternalFormat format) {
  const PixelLayout layout = pixelLayoutOf(format);
  const std::size_t count = std::size_t{kSize.width} * kSize.height;
  Image image{format, kSize, randomBytes(count * layout.bytes, 1)};
  if (numericOf(format) == Numeric::Float) {
    std::minstd_rand random(1);
    std::vector<float> values(count * (hasColor(format) ? 4 : 1));
    for (float& value : values) {
      value = static_cast<float>(random() % 100'001) / 100'000;
      if (hasColor(format)) value = 2 * value - 0.5F;
    }
    unpack({hasColor(format) ? Format::RGBA : Format::DEPTH_COMPONENT, Type::FLOAT},
           std::as_bytes(std::span(values)), format, image.bytes);
  }
  // As a driver stores it: with the top byte repeated.
  for (std::size_t i = 0; format == InternalFormat::DEPTH_COMPONENT24 && i < count; ++i) {
    image.bytes[4 * i] = image.bytes[4 * i + 3];
  }
  return image;
}

gpu::Framebuffer framebufferOf(const Image& image) {
  auto framebuffer = must(gpu::Framebuffer::create(layoutOf(image.format, image.size)));
  const auto attachment = hasColor(image.format) ? Attachment::Color0 : Attachment::DepthStencil;
  framebuffer.upload(attachment, image.view());
  framebuffer.bindForReading(attachment);
  return framebuffer;
}

GLenum readWithMesa(const ReadRequest& request, Bytes& bytes) {
  glPixelStorei(GL_PACK_ALIGNMENT, request.pack.alignment);
  glPixelStorei(GL_PACK_ROW_LENGTH, request.pack.rowLength);
  glPixelStorei(GL_PACK_SKIP_ROWS, request.pack.skipRows);
  glPixelStorei(GL_PACK_SKIP_PIXELS, request.pack.skipPixels);
  glPixelStorei(GL_PACK_SWAP_BYTES, request.pack.swapBytes);
  glPixelStorei(GL_PACK_INVERT_MESA, request.pack.invert);
  glClampColor(GL_CLAMP_READ_COLOR, static_cast<GLenum>(request.clamp));
  const Rect rect = request.rect.value_or(Rect::of(kSize));
  glReadPixels(rect.x, rect.y, rect.width, rect.height, static_cast<GLenum>(request.format),
               static_cast<GLenum>(request.type), bytes.data());
  return glGetError();
}

/// Puts the codes of a field in order, one apart.
std::int64_t rank(std::uint32_t bits, Field field) {
  const std::int64_t sign = std::int64_t{1} << (field.bits - 1);
  if (field.coding == Coding::Float && field.bits >= 16) return bits < sign ? bits : sign - bits;
  return field.isSigned() ? (bits ^ sign) - sign : bits;
}

/// How many steps of `field` Mesa may be off.
std::int64_t toleranceOf(Field field, InternalFormat buffer) {
  if (isInteger(buffer) || field.channel == Channel::Stencil) return 0;
  // It widens to 32 bits through a float, or through 16 bits from a packed buffer.
  if (field.coding != Coding::Float && field.bits == 32) {
    return infoOf(storageOf(buffer).type).packed > 2 ? 1 << 16 : 1 << 8;
  }
  // It rounds negative signed values down, where they narrow.
  return numericOf(buffer) == Numeric::Snorm && field.coding == Coding::Snorm ? 2 : 1;
}

/// Whether Mesa's value departs from the specification in a way that we know.
bool isMesasFault(std::int64_t our, std::int64_t their, Field field, const Image& image) {
  const bool fromFloat = numericOf(image.format) == Numeric::Float;
  // 1.0 overflows a 32-bit integer.
  if (field.coding != Coding::Float && field.bits == 32 && our >= field.largest() - 128) {
    return their == (field.isSigned() ? INT32_MIN : 0);
  }
  // Floats are clamped to [0, 1] for signed types, although clamping is off.
  if (field.coding == Coding::Snorm) return fromFloat && our < 0 && their == 0;
  // The lowest signed code reads as less than −1.
  return !fromFloat && field.coding == Coding::Float && their < our &&
         our == rank(field.bits == 32 ? 0xBF800000 : 0xBC00, field);
}

/// Whether the two may report different errors: a call that is wrong in two ways can give either.
bool eitherError(const ReadRequest& request, InternalFormat buffer) {
  if (request.format == Format::DEPTH_STENCIL) return !hasDepth(buffer) || !hasStencil(buffer);
  // Mesa calls this one packed type INVALID_ENUM with the wrong format.
  return request.type == Type::UNSIGNED_INT_5_9_9_9_REV && request.format != Format::RGB;
}

/// The first difference, or nothing.
std::string compare(const Image& image, ReadRequest request) {
  Bytes mesas(std::size_t{kSize.width} * kSize.height * kMaxPixelBytes);
  const GLenum error = readWithMesa(request, mesas);
  const auto plan = ReadPlan::create(layoutOf(image.format, kSize), request);
  const GLenum ourError = plan ? GL_NO_ERROR : static_cast<GLenum>(plan.error().code);
  if (!plan && error != GL_NO_ERROR && eitherError(request, image.format)) return {};
  if (error != ourError) return fmt::format("error {:x}, Mesa's {:x}", ourError, error);
  if (!plan) return {};

  // Mesa clamps for a shared exponent, whatever CLAMP_READ_COLOR says.
  if (request.type == Type::UNSIGNED_INT_5_9_9_9_REV) request.clamp = ClampReadColor::On;
  const Bytes ours = readAll(image, request);
  const Conversion conversion = conversionFor(image.format, request);
  for (std::size_t at = 0; at < ours.size(); at += conversion.to.bytes) {
    for (const Field& field : conversion.to.fields()) {
      const std::int64_t our = rank(fieldAt(&ours[at], field), field);
      const std::int64_t their = rank(fieldAt(&mesas[at], field), field);
      if (std::abs(our - their) <= toleranceOf(field, image.format)) continue;
      if (isMesasFault(our, their, field, image)) continue;
      return fmt::format("channel {} is {:x}, Mesa's {:x}", int(field.channel), our, their);
    }
  }
  return {};
}

TEST_CASE("every buffer, format and type agrees with Mesa, errors too") {
  const auto context = must(gpu::Context::create());
  for (const auto& buffer : tableOf(InternalFormat{})) {
    const Image image = imageIn(buffer.value);
    const gpu::Framebuffer framebuffer = framebufferOf(image);
    std::string differences;
    for (const auto& format : tableOf(Format{})) {
      if (format.kind == FormatKind::Legacy) continue;
      for (const auto& type : tableOf(Type{})) {
        for (const auto& clamp : tableOf(ClampReadColor{})) {
          const std::string difference =
              compare(image, {.format = format.value, .type = type.value, .clamp = clamp.value});
          if (difference.empty()) continue;
          differences += fmt::format("{} {} {} {}: {}\n", buffer.name, format.name, type.name,
                                     clamp.name, difference);
        }
      }
    }
    INFO(differences.substr(0, 1000));
    CHECK(differences.empty());
  }
}

TEST_CASE("pack parameters and clipping place bytes where Mesa does") {
  const auto context = must(gpu::Context::create());
  const Image image = imageIn(InternalFormat::RGBA8);
  const gpu::Framebuffer framebuffer = framebufferOf(image);
  std::minstd_rand random(1);
  const auto below = [&](int limit) { return static_cast<int>(random() % limit); };
  for (int i = 0; i < 500; ++i) {
    ReadRequest request{
        .rect = Rect{below(12) - 4, below(5) - 2, below(30), below(7)},
        .format = i % 2 == 0 ? Format::RGB : Format::BGRA,
        .type = i % 3 == 0 ? Type::UNSIGNED_SHORT : Type::UNSIGNED_BYTE,
        .pack = {1 << below(4), below(2) * (30 + below(9)), below(3), below(3), below(2) == 1}};
    // Mesa is no oracle for inverted rows that are skipped or clipped.
    if (i % 5 == 0) {
      request.rect = Rect{below(9), 1, 7, 3};
      request.pack.skipRows = 0;
      request.pack.invert = true;
    }
    const Bytes ours = readAll(image, request, std::byte{0xA5});
    Bytes mesas(ours.size(), std::byte{0xA5});
    CAPTURE(i);
    REQUIRE(readWithMesa(request, mesas) == GL_NO_ERROR);
    REQUIRE(ours == mesas);
  }
}

}  // namespace
}  // namespace readback::testing
