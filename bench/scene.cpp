#include "scene.h"

#include <dlfcn.h>
#include <epoxy/gl.h>
#include <libyuv.h>
#include <unistd.h>

#include <cmath>
#include <fstream>
#include <random>
#include <stdexcept>

#include "readback/base/argv.h"
#include "readback/frame/capture.h"
#include "readback/pixel/formats.h"
#include "readback/pixel/names.h"
#include "readback/pixel/unpack.h"
#include "src/pixel/packing/reference.h"
#include "tests/support/process.h"
#include "tests/support/results.h"

namespace readback::bench {
namespace {

using pixel::InternalFormat;
using testing::must;

int widenWithYuv(const std::uint8_t* from, int fromStride, std::uint8_t* to, int toStride,
                 int width, int height) {
  return libyuv::ARGBToAR64(from, fromStride, reinterpret_cast<std::uint16_t*>(to), toStride / 2,
                            width, height);
}

/// In which the picture's floats can be taken for any buffer. Integers are their bits; a depth
/// with a stencil index is a float and the low byte of the next.
pixel::Encoding sourceFor(InternalFormat format) {
  using enum pixel::Format;
  using enum pixel::Type;
  if (isInteger(format)) return {RGBA_INTEGER, UNSIGNED_BYTE};
  if (hasColor(format)) return {RGBA, FLOAT};
  if (!hasDepth(format)) return {STENCIL_INDEX, UNSIGNED_BYTE};
  if (!hasStencil(format)) return {DEPTH_COMPONENT, FLOAT};
  return {DEPTH_STENCIL, FLOAT_32_UNSIGNED_INT_24_8_REV};
}

}  // namespace

pixel::ReadRequest Read::request() const {
  pixel::ReadRequest request{.format = format, .type = type, .clamp = clamp};
  request.transfer.color.scale[0] = redScale;
  return request;
}

// libyuv's packed types cut where GL rounds, and have red and blue the other way round.
std::vector<std::pair<InternalFormat, std::vector<Read>>> standardCases() {
  using enum pixel::Format;
  using enum pixel::Type;
  return {{InternalFormat::RGBA8,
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
}

pixel::Image pictureIn(InternalFormat format, pixel::Size size) {
  std::minstd_rand random(1);
  std::vector<float> values(std::size_t{4} * size.width * size.height);
  for (std::size_t i = 0; i < values.size(); ++i) {
    const float wave = std::sin(static_cast<float>(i % 7919 * (i % 4 + 1)) * 0.001F);
    values[i] = 0.5F + 0.5F * wave + static_cast<float>(random() % 1000) * 0.0001F - 0.05F;
  }
  const pixel::Encoding encoding = sourceFor(format);
  const std::size_t bytes = must(unpackedSize(encoding, size, format));
  return must(unpackImage(encoding, size, std::as_bytes(std::span(values)).first(bytes), format));
}

std::string caseName(InternalFormat format, const Read& read) {
  return fmt::format("{} to {} {}{}", nameOf(format), nameOf(read.format), nameOf(read.type),
                     read.redScale != 1 ? " with RED_SCALE" : "");
}

void expectReference(const pixel::Image& image, const Read& read, const Bytes& packed) {
  const std::size_t pixels = std::size_t{2} * image.size.width;
  const pixel::Conversion conversion = conversionFor(image.format, read.request());
  Bytes expected(pixels * conversion.to.bytes);
  convertByReference(conversion, std::span(image.bytes).last(pixels * conversion.from.bytes),
                     expected);
  if (!std::equal(expected.rbegin(), expected.rend(), packed.rbegin()))
    throw std::runtime_error(caseName(image.format, read) + " differs from the reference");
}

PFNGLREADPIXELSPROC driversReadPixels() {
  static const auto lookUp =
      reinterpret_cast<decltype(&::dlsym)>(::dlsym(::dlopen("libc.so.6", RTLD_LAZY), "dlsym"));
  static void* const function = lookUp(::dlopen("libOpenGL.so.0", RTLD_LAZY), "glReadPixels");
  return reinterpret_cast<PFNGLREADPIXELSPROC>(function);
}

void restartWithFastReads() {
  if (std::getenv(frame::kCaptureFastReadsVariable) != nullptr) return;
  std::vector<std::string> command{testing::program("readback"), "run", "--fast-reads", "--",
                                   testing::program("readback-bench")};
  std::ifstream arguments("/proc/self/cmdline");
  std::string word;
  std::getline(arguments, word, '\0');
  while (std::getline(arguments, word, '\0')) command.push_back(word);
  ::unsetenv("READBACK_SERVER");
  ::execv(command[0].c_str(), pointersTo(command).data());
  throw std::runtime_error("cannot start " + command[0]);
}

InDriver::InDriver(const pixel::Image& image)
    : framebuffer_(must(gpu::Framebuffer::create(layoutOf(image.format, image.size)))),
      attachment_(hasColor(image.format) ? pixel::Attachment::Color0
                                         : pixel::Attachment::DepthStencil) {
  glPixelTransferf(GL_RED_SCALE, 1);
  framebuffer_.upload(attachment_, image.view());
}

void InDriver::prepare(const Read& read) {
  framebuffer_.bindForReading(attachment_);
  glPixelTransferf(GL_RED_SCALE, read.redScale);
  encoding_ = {read.format, read.type};
}

void InDriver::readInto(Bytes& bytes) const { readWith(glReadPixels, bytes); }

void InDriver::readPastHooks(Bytes& bytes) const { readWith(driversReadPixels(), bytes); }

void InDriver::readWith(PFNGLREADPIXELSPROC read, Bytes& bytes) const {
  const auto [width, height] = framebuffer_.layout().size;
  read(0, 0, width, height, static_cast<GLenum>(encoding_.format),
       static_cast<GLenum>(encoding_.type), bytes.data());
}

}  // namespace readback::bench
