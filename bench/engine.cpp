#include <epoxy/gl.h>
#include <libyuv.h>

#include <cmath>
#include <cstring>
#include <random>
#include <stdexcept>

#include "readback/gpu/context.h"
#include "readback/gpu/framebuffer.h"
#include "readback/pixel/formats.h"
#include "readback/pixel/names.h"
#include "readback/pixel/read.h"
#include "readback/pixel/reference.h"
#include "readback/pixel/unpack.h"
#include "readback/testing/results.h"
#include "suite.h"

namespace readback::bench {
namespace {

using namespace pixel;
using testing::must;
using Bytes = std::vector<std::byte>;

constexpr Size kSize = {1920, 1080};
constexpr double kSecondsPerCase = 1;

/// libyuv names its layouts as little-endian words, so its ABGR is GL's RGBA.
using YuvFunction = int (*)(const std::uint8_t*, int, std::uint8_t*, int, int, int);

struct Read {
  Format format;
  Type type;
  YuvFunction libyuv = nullptr;
  float redScale = 1;
};

int widenWithYuv(const std::uint8_t* from, int fromStride, std::uint8_t* to, int toStride,
                 int width, int height) {
  return libyuv::ARGBToAR64(from, fromStride, reinterpret_cast<std::uint16_t*>(to), toStride / 2,
                            width, height);
}

/// Waves under noise. Colours go a little past [0, 1], as lit scenes do.
Image sceneIn(InternalFormat format) {
  std::minstd_rand random(1);
  std::vector<float> values(std::size_t{4} * kSize.width * kSize.height);
  for (std::size_t i = 0; i < values.size(); ++i) {
    const float wave = std::sin(static_cast<float>(i % 7919 * (i % 4 + 1)) * 0.001F);
    values[i] = 0.5F + 0.5F * wave + static_cast<float>(random() % 1000) * 0.0001F - 0.05F;
  }
  // As depth and stencil, a pixel is a float and the low byte of the next.
  const Encoding encoding =
      hasColor(format) ? Encoding{Format::RGBA, Type::FLOAT}
                       : Encoding{Format::DEPTH_STENCIL, Type::FLOAT_32_UNSIGNED_INT_24_8_REV};
  const std::size_t size = must(unpackedSize(encoding, kSize, format));
  return must(unpackImage(encoding, kSize, std::as_bytes(std::span(values)).first(size), format));
}

/// The last rows are enough to show that what was timed is the conversion.
void expectReference(const Image& image, const ReadRequest& request, const Bytes& packed) {
  constexpr std::size_t kPixels = std::size_t{8} * kSize.width;
  const Conversion conversion = conversionFor(image.format, request);
  Bytes expected(kPixels * conversion.to.bytes);
  convertByReference(conversion, std::span(image.bytes).last(kPixels * conversion.from.bytes),
                     expected);
  if (!std::equal(expected.rbegin(), expected.rend(), packed.rbegin())) {
    throw std::runtime_error("the kernels differ from the reference");
  }
}

Case measureRead(const Image& image, gpu::Framebuffer& framebuffer, const Read& read) {
  ReadRequest request{.format = read.format, .type = read.type};
  request.transfer.color.scale[0] = read.redScale;
  const ReadPlan plan = must(ReadPlan::create(framebuffer.layout(), request));
  framebuffer.bindForReading(plan.attachment());
  glPixelTransferf(GL_RED_SCALE, read.redScale);

  // Everyone gets buffers of their own, allocated alike: where a buffer lies in memory moves its
  // time by a fifth, and a shared one would be warm for all but the first.
  const Bytes ourFrom(image.bytes.begin(), image.bytes.end());
  ImageView source = image.view();
  source.bytes = ourFrom;
  Bytes ours(plan.footprint().size);
  Bytes mesas(ours.size());
  const Bytes copyFrom((image.bytes.size() + ours.size()) / 2, std::byte{1});
  Bytes copyTo(copyFrom.size());
  const Bytes yuvFrom = read.libyuv != nullptr ? image.bytes : Bytes();
  Bytes yuvTo(read.libyuv != nullptr ? ours.size() : 0);

  std::vector<Peer> peers = {
      {"mesa",
       [&] {
         glReadPixels(0, 0, kSize.width, kSize.height, static_cast<GLenum>(read.format),
                      static_cast<GLenum>(read.type), mesas.data());
       }},
      {"copy", [&] { std::memcpy(copyTo.data(), copyFrom.data(), copyTo.size()); }}};
  if (read.libyuv != nullptr) {
    peers.push_back({"libyuv", [&] {
                       read.libyuv(reinterpret_cast<const std::uint8_t*>(yuvFrom.data()),
                                   kSize.width * 4, reinterpret_cast<std::uint8_t*>(yuvTo.data()),
                                   static_cast<int>(plan.footprint().stride), kSize.width,
                                   kSize.height);
                     }});
  }
  Case result = measure(
      fmt::format("{} to {} {}{}", nameOf(image.format), nameOf(read.format), nameOf(read.type),
                  read.redScale != 1 ? " with RED_SCALE" : ""),
      [&] { must(readPixels(source, request, ours)); }, peers, kSecondsPerCase);
  glPixelTransferf(GL_RED_SCALE, 1);
  must(gpu::checkGlError("reading pixels"));
  expectReference(image, request, ours);
  return result;
}

}  // namespace

std::vector<Case> engineSuite() {
  using enum Format;
  using enum Type;
  // libyuv's packed types cut where GL rounds, and have red and blue the other way round.
  const std::pair<InternalFormat, std::vector<Read>> standardCases[] = {
      {InternalFormat::RGBA8,
       {{BGRA, UNSIGNED_BYTE, libyuv::ABGRToARGB},
        {RGB, UNSIGNED_BYTE, libyuv::ARGBToRGB24},
        {BGR, UNSIGNED_BYTE, libyuv::ARGBToRAW},
        {RED, UNSIGNED_BYTE, libyuv::ARGBExtractAlpha},
        {LUMINANCE, UNSIGNED_BYTE},
        {RGB, UNSIGNED_SHORT_5_6_5, libyuv::ARGBToRGB565},
        {RGBA, UNSIGNED_SHORT_4_4_4_4, libyuv::ARGBToARGB4444},
        {RGBA, UNSIGNED_INT_2_10_10_10_REV, libyuv::ARGBToAR30},
        {RGBA, UNSIGNED_SHORT, widenWithYuv},
        {RGBA, HALF_FLOAT},
        {RGBA, FLOAT},
        {.format = RGBA, .type = UNSIGNED_BYTE, .redScale = 0.5F}}},
      {InternalFormat::DEPTH24_STENCIL8,
       {{DEPTH_COMPONENT, FLOAT},
        {DEPTH_COMPONENT, UNSIGNED_SHORT},
        {STENCIL_INDEX, UNSIGNED_BYTE}}},
      {InternalFormat::RGBA16F,
       {{RGBA, UNSIGNED_BYTE},
        {RGBA, FLOAT},
        {RGB, UNSIGNED_INT_10F_11F_11F_REV},
        {RGB, UNSIGNED_INT_5_9_9_9_REV}}}};

  const auto context = must(gpu::Context::create());
  std::vector<Case> cases;
  for (const auto& [format, reads] : standardCases) {
    const Image image = sceneIn(format);
    gpu::Framebuffer framebuffer = must(gpu::Framebuffer::create(layoutOf(format, kSize)));
    framebuffer.upload(hasColor(format) ? Attachment::Color0 : Attachment::DepthStencil,
                       image.view());
    for (const Read& read : reads) cases.push_back(measureRead(image, framebuffer, read));
  }
  return cases;
}

}  // namespace readback::bench
