#include "comparison.h"

#include <stdexcept>

#include "readback/pixel/unpack.h"

namespace readback::testing {

using namespace pixel;

namespace {

/// What a few roundings of floats near 1 add up to.
constexpr float kFloatError = 1e-6F;

/// Puts the codes of a field in order, one apart.
std::int64_t rank(std::uint32_t bits, Field field) {
  const std::int64_t sign = std::int64_t{1} << (field.bits - 1);
  if (field.coding == Coding::Float && field.bits >= 16) return bits < sign ? bits : sign - bits;
  return field.isSigned() ? (bits ^ sign) - sign : bits;
}

/// How many steps of `field` Mesa may be off.
std::int64_t toleranceOf(Field field, InternalFormat buffer, bool computed) {
  if (isInteger(buffer) || field.channel == Channel::Stencil) return 0;
  if (computed && field.coding != Coding::Float && field.bits == 32) {
    return static_cast<std::int64_t>(kFloatError * 0x1p32);
  }
  // It widens to 32 bits through a float, or through 16 bits from a packed buffer.
  if (field.coding != Coding::Float && field.bits == 32) {
    return infoOf(storageOf(buffer).type).packed > 2 ? 1 << 16 : 1 << 8;
  }
  // It rounds negative signed values down, where they narrow.
  return numericOf(buffer) == Numeric::Snorm && field.coding == Coding::Snorm ? 2 : 1;
}

/// Whether Mesa's value departs from the specification in a way that we know.
bool isMesasFault(std::int64_t our, std::int64_t their, Field field, InternalFormat buffer) {
  const bool fromFloat = numericOf(buffer) == Numeric::Float;
  // 1.0 overflows a 32-bit integer.
  if (field.coding != Coding::Float && field.bits == 32 && our >= field.largest() - 128) {
    return their == (field.isSigned() ? INT32_MIN : 0);
  }
  // What a scale or bias takes below 0 stays there, although the buffer is not signed.
  if (field.coding == Coding::Snorm)
    return numericOf(buffer) == Numeric::Unorm && our == 0 && their < 0;
  // The lowest signed code reads as less than −1.
  return !fromFloat && field.coding == Coding::Float && their < our &&
         our == rank(field.bits == 32 ? 0xBF800000 : 0xBC00, field);
}

/// A sum can cancel, so computed floats are compared by their distance, not by their last bits.
bool areCloseFloats(std::uint32_t our, std::uint32_t their, Field field) {
  return field.coding == Coding::Float && field.bits == 32 && field.channel != Channel::Stencil &&
         std::abs(std::bit_cast<float>(our) - std::bit_cast<float>(their)) <= kFloatError;
}

/// Mesa clamps the colours before it adds them up. The page clamps only their sum, so the two
/// differ where a colour is negative.
std::vector<bool> hasNegativeColor(const Image& image, ReadRequest request) {
  request.format = Format::RGBA;
  request.type = Type::FLOAT;
  request.clamp = ClampReadColor::Off;
  const Bytes bytes = readAll(image, request);
  std::vector<Rgba> colors(bytes.size() / sizeof(Rgba));
  std::memcpy(colors.data(), bytes.data(), bytes.size());
  std::vector<bool> negative(colors.size());
  std::transform(colors.begin(), colors.end(), negative.begin(),
                 [](const Rgba& color) { return std::min({color[0], color[1], color[2]}) < 0; });
  return negative;
}

/// Mesa keeps 8 bits of a shifted and offset stencil index. The page keeps as many as the type has.
bool isSameLowByte(std::uint32_t our, std::uint32_t their, Field field) {
  if (field.coding == Coding::Index) return (our & 0xFF) == their;
  const auto valueOf = [&](std::uint32_t bits) {
    float value = 0;
    unpack({Format::RED, field.bits == 16 ? Type::HALF_FLOAT : Type::FLOAT},
           std::as_bytes(std::span(&bits, 1)).first(field.bits / 8), InternalFormat::R32F,
           std::as_writable_bytes(std::span(&value, 1)));
    return static_cast<int>(value);
  };
  return (valueOf(our) & 0xFF) == valueOf(their);
}

void setTransfer(const TransferState& transfer) {
  constexpr std::array kScales{GL_RED_SCALE, GL_GREEN_SCALE, GL_BLUE_SCALE, GL_ALPHA_SCALE};
  constexpr std::array kBiases{GL_RED_BIAS, GL_GREEN_BIAS, GL_BLUE_BIAS, GL_ALPHA_BIAS};
  for (std::size_t i = 0; i < kScales.size(); ++i) {
    glPixelTransferf(kScales[i], transfer.color.scale[i]);
    glPixelTransferf(kBiases[i], transfer.color.bias[i]);
  }
  glPixelTransferf(GL_DEPTH_SCALE, transfer.depthScale);
  glPixelTransferf(GL_DEPTH_BIAS, transfer.depthBias);
  glPixelTransferi(GL_INDEX_SHIFT, transfer.indexShift);
  glPixelTransferi(GL_INDEX_OFFSET, transfer.indexOffset);
  glPixelTransferi(GL_MAP_COLOR, transfer.mapColor);
  glPixelTransferi(GL_MAP_STENCIL, transfer.mapStencil);
  for (GLenum map = GL_PIXEL_MAP_I_TO_I; map <= GL_PIXEL_MAP_A_TO_A; ++map) {
    const std::vector<double>& given = transfer.maps[PixelMap{map}];
    std::vector<float> values(given.begin(), given.end());
    if (values.empty()) values = {0};
    glPixelMapfv(map, static_cast<GLsizei>(values.size()), values.data());
  }
}

}  // namespace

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

GLenum readWithMesa(const ReadRequest& request, Bytes& bytes) {
  if (!mesaCanBeAsked({request.format, request.type})) throw std::logic_error("not for Mesa");
  glPixelStorei(GL_PACK_ALIGNMENT, request.pack.alignment);
  glPixelStorei(GL_PACK_ROW_LENGTH, request.pack.rowLength);
  glPixelStorei(GL_PACK_SKIP_ROWS, request.pack.skipRows);
  glPixelStorei(GL_PACK_SKIP_PIXELS, request.pack.skipPixels);
  if (request.profile != Profile::Gles3) {
    glPixelStorei(GL_PACK_SWAP_BYTES, request.pack.swapBytes);
    glPixelStorei(GL_PACK_INVERT_MESA, request.pack.invert);
    glClampColor(GL_CLAMP_READ_COLOR, static_cast<GLenum>(request.clamp));
    setTransfer(request.transfer);
  }
  const auto [x, y, width, height] = request.rect.value_or(Rect::of(kSize));
  const auto format = static_cast<GLenum>(request.format);
  const auto type = static_cast<GLenum>(request.type);
  if (request.bufSize) {
    glReadnPixels(x, y, width, height, format, type, static_cast<GLsizei>(*request.bufSize),
                  bytes.data());
  } else {
    glReadPixels(x, y, width, height, format, type, bytes.data());
  }
  // Transfer operations would act on the next upload too.
  if (request.profile != Profile::Gles3) setTransfer({});
  return glGetError();
}

std::string firstDifference(const Image& image, const ReadRequest& request, const Bytes& mesas) {
  const Bytes ours = readAll(image, request);
  const PixelLayout layout = pixelLayoutOf(Encoding{request.format, request.type});
  const bool sums = infoOf(request.format).has('L');
  const bool computed = sums || request.transfer.color != ScaleBias{};
  const bool shifted = request.transfer.indexShift != 0 || request.transfer.indexOffset != 0;
  const std::vector<bool> negative = sums ? hasNegativeColor(image, request) : std::vector<bool>();
  for (std::size_t at = 0; at < ours.size(); at += layout.bytes) {
    for (const Field& field : layout.fields()) {
      if (sums && field.channel == Channel::Red && negative[at / layout.bytes]) continue;
      const std::uint32_t ourBits = fieldAt(&ours[at], field);
      const std::uint32_t theirBits = fieldAt(&mesas[at], field);
      if (computed && areCloseFloats(ourBits, theirBits, field)) continue;
      if (shifted && field.isIndex() && isSameLowByte(ourBits, theirBits, field)) continue;
      const std::int64_t our = rank(ourBits, field);
      const std::int64_t their = rank(theirBits, field);
      if (std::abs(our - their) <= toleranceOf(field, image.format, computed)) continue;
      if (isMesasFault(our, their, field, image.format)) continue;
      return fmt::format("pixel {}, channel {} is {:x}, Mesa's {:x}", at / layout.bytes,
                         int(field.channel), our, their);
    }
  }
  return {};
}

}  // namespace readback::testing
