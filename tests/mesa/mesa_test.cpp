#include "comparison.h"
#include "readback/gpu/context.h"
#include "readback/gpu/framebuffer.h"
#include "readback/pixel/profiles.h"
#include "tests/support/catch.h"

// The profile gl4 against Mesa's compatibility context.

namespace readback::testing {
namespace {

using namespace pixel;

/// Mesa has no colour index buffers.
bool isRenderable(InternalFormat buffer) {
  return checkComplete(layoutOf(buffer, kSize)) && !isIndexed(buffer);
}

gpu::Framebuffer framebufferOf(const Image& image) {
  auto framebuffer = must(gpu::Framebuffer::create(layoutOf(image.format, image.size)));
  const auto attachment = hasColor(image.format) ? Attachment::Color0 : Attachment::DepthStencil;
  framebuffer.upload(attachment, image.view());
  framebuffer.bindForReading(attachment);
  return framebuffer;
}

/// Whether the two may report different errors: a call that is wrong in two ways can give either.
bool eitherError(const ReadRequest& request, InternalFormat buffer) {
  if (request.format == Format::DEPTH_STENCIL) return !hasDepth(buffer) || !hasStencil(buffer);
  // Mesa calls this one packed type INVALID_ENUM with the wrong format.
  return request.type == Type::UNSIGNED_INT_5_9_9_9_REV && request.format != Format::RGB;
}

/// The setting under which the engine clamps as Mesa does for this request.
ClampReadColor mesasClamping(const ReadRequest& request, InternalFormat buffer) {
  const bool sums = infoOf(request.format).has('L');
  const bool scaled = request.transfer.color != ScaleBias{};
  // It takes a normalised buffer to need no clamping, although a scale or bias leaves [0, 1].
  if (scaled && !sums && numericOf(buffer) == Numeric::Unorm) return ClampReadColor::Off;
  // It clamps for a shared exponent, whatever CLAMP_READ_COLOR says.
  return request.type == Type::UNSIGNED_INT_5_9_9_9_REV ? ClampReadColor::On : request.clamp;
}

/// The first difference, or nothing.
std::string compare(const Image& image, ReadRequest request) {
  Bytes mesas(std::size_t{kSize.width} * kSize.height * kMaxPixelBytes);
  GLenum error = readWithMesa(request, mesas);
  // For integers as floats, Mesa keeps the error that GL 3 had.
  if (error == GL_INVALID_ENUM && infoOf(request.format).kind == FormatKind::Integer &&
      infoOf(request.type).kind == TypeKind::Float) {
    error = GL_INVALID_OPERATION;
  }
  const auto plan = ReadPlan::create(layoutOf(image.format, kSize), request);
  if (!plan && error != GL_NO_ERROR && eitherError(request, image.format)) return {};
  if (error != glErrorOf(plan))
    return fmt::format("error {:x}, Mesa's {:x}", glErrorOf(plan), error);
  if (!plan) return {};

  request.clamp = mesasClamping(request, image.format);
  return firstDifference(image, request, mesas);
}

TEST_CASE("every buffer, format and type agrees with Mesa, errors too") {
  const auto context = must(gpu::Context::create());
  for (const auto& buffer : tableOf(InternalFormat{})) {
    if (!isRenderable(buffer.value)) continue;
    const Image image = imageIn(buffer.value);
    const gpu::Framebuffer framebuffer = framebufferOf(image);
    std::string differences;
    for (const auto& format : tableOf(Format{})) {
      for (const auto& type : tableOf(Type{})) {
        if (!mesaCanBeAsked({format.value, type.value}) || type.value == Type::HALF_FLOAT_OES)
          continue;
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

/// Seeded transfer state. Each operation is left out of some, so that it is also seen alone.
class RandomTransfer {
 public:
  TransferState next() {
    TransferState state;
    if (below(3) > 0) {
      for (float& scale : state.color.scale) scale = between(-0.5F, 2);
      for (float& bias : state.color.bias) bias = between(-0.5F, 0.5F);
      state.depthScale = between(-0.5F, 2);
      state.depthBias = between(-0.5F, 0.5F);
      state.indexShift = below(7) - 3;  // Half floats then still hold each index.
      state.indexOffset = below(17) - 8;
    }
    state.mapColor = state.mapStencil = below(2) == 1;
    using enum PixelMap;
    for (const PixelMap map : {R_TO_R, G_TO_G, B_TO_B, A_TO_A}) {
      state.maps[map].resize(1 + below(40));
      for (double& value : state.maps[map]) value = between(0, 1);
    }
    state.maps[S_TO_S].resize(std::size_t{1} << below(9));
    for (double& value : state.maps[S_TO_S]) value = below(256);
    return state;
  }

 private:
  int below(int limit) { return static_cast<int>(random_() % limit); }
  float between(float low, float high) { return low + (high - low) * below(10'007) / 10'007; }

  std::minstd_rand random_{1};
};

TEST_CASE("scale, bias, shift, offset and maps agree with Mesa") {
  using enum InternalFormat;
  using enum Format;
  using enum Type;
  const auto context = must(gpu::Context::create());
  RandomTransfer transfers;
  for (const InternalFormat buffer :
       {RGBA8, RGB8, R8, RGB565, RGB10_A2, RGBA16, RGBA16_SNORM, RGBA16F, RGBA32F, RGBA8UI,
        DEPTH_COMPONENT16, DEPTH_COMPONENT32F, DEPTH24_STENCIL8, DEPTH32F_STENCIL8,
        STENCIL_INDEX8}) {
    const Image image = imageIn(buffer);
    const gpu::Framebuffer framebuffer = framebufferOf(image);
    std::string differences;
    for (const auto [format, type] : allowedPairs(Profile::Gl4, buffer)) {
      if (!mesaCanBeAsked({format, type})) continue;
      // From a buffer of red alone Mesa takes luminance to be red, whatever the bias of the others.
      if (buffer == R8 && infoOf(format).has('L')) continue;
      for (const auto& clamp : tableOf(ClampReadColor{})) {
        const ReadRequest request{
            .format = format, .type = type, .clamp = clamp.value, .transfer = transfers.next()};
        const std::string difference = compare(image, request);
        if (difference.empty()) continue;
        differences +=
            fmt::format("{} {}: {}\n", describe(buffer, {format, type}), clamp.name, difference);
      }
    }
    INFO(differences.substr(0, 2000));
    CHECK(differences.empty());
  }
}

}  // namespace
}  // namespace readback::testing
