// A program's own glReadPixels under `readback run --fast-reads`, beside the driver's.

#include <epoxy/egl.h>
#include <epoxy/gl.h>

#include <array>

#include "readback/gpu/context.h"
#include "readback/pixel/formats.h"
#include "readback/pixel/names.h"
#include "scene.h"
#include "suite.h"
#include "tests/support/results.h"

namespace readback::bench {
namespace {

using testing::must;
using enum pixel::Format;
using enum pixel::Type;

constexpr double kSecondsEach = 0.6;

/// Reads the bound framebuffer. With a pack buffer, `bytes` is null.
Case measureCall(const std::string& name, pixel::Size size, pixel::Encoding encoding, void* bytes) {
  // A single small read is too short for the clock.
  const int repeats = size.width < 512 ? 64 : 1;
  const auto through = [=](PFNGLREADPIXELSPROC read) {
    return [=] {
      for (int i = 0; i < repeats; ++i) {
        read(0, 0, size.width, size.height, static_cast<GLenum>(encoding.format),
             static_cast<GLenum>(encoding.type), bytes);
      }
    };
  };
  Case result = measure(name, through(glReadPixels), {{"driver", through(driversReadPixels())}},
                        kSecondsEach);
  must(gpu::checkGlError("reading pixels"));
  result.ms /= repeats;
  result.baselines[0].second /= repeats;
  return result;
}

/// A window system stores BGRA, and so does a pbuffer.
void addPbufferCases(Bytes& bytes, std::vector<Case>& cases) {
  EGLDisplay display = eglGetCurrentDisplay();
  const std::array wanted{EGL_RENDERABLE_TYPE,
                          EGL_OPENGL_BIT,
                          EGL_SURFACE_TYPE,
                          EGL_PBUFFER_BIT,
                          EGL_ALPHA_SIZE,
                          8,
                          EGL_NONE};
  EGLConfig config = nullptr;
  EGLint count = 0;
  eglChooseConfig(display, wanted.data(), &config, 1, &count);
  const pixel::Size size = size1080p();
  const std::array sides{EGL_WIDTH, size.width, EGL_HEIGHT, size.height, EGL_NONE};
  EGLSurface surface = eglCreatePbufferSurface(display, config, sides.data());
  if (!eglMakeCurrent(display, surface, surface,
                      eglCreateContext(display, config, nullptr, nullptr)))
    throw std::runtime_error("cannot make a pbuffer");
  glClear(GL_COLOR_BUFFER_BIT);
  for (const pixel::Format format : {BGRA, RGBA, RGB})
    cases.push_back(
        measureCall("a pbuffer as " + nameOf(format), size, {format, UNSIGNED_BYTE}, bytes.data()));
}

/// What the engine leaves to the driver, and the other places that programs read from and to.
void addOtherCases(std::vector<Case>& cases) {
  const pixel::Size size = size1080p();
  Bytes bytes(std::size_t{16} * size.width * size.height);
  {
    InDriver driver(pictureIn(pixel::InternalFormat::RGBA8, size));
    driver.prepare({RGBA, UNSIGNED_BYTE});
    cases.push_back(measureCall("a plain copy", size, {}, bytes.data()));
    cases.push_back(measureCall("a plain copy of 1x1", {1, 1}, {}, bytes.data()));
    for (const int side : {64, 256, 384}) {
      cases.push_back(measureCall(fmt::format("a plain copy of {0}x{0}", side), {side, side}, {},
                                  bytes.data()));
    }
    GLuint name = 0;
    glGenBuffers(1, &name);
    const auto buffer = gpu::Buffer::adopt(name);
    glBindBuffer(GL_PIXEL_PACK_BUFFER, name);
    glBufferData(GL_PIXEL_PACK_BUFFER, std::ssize(bytes), nullptr, GL_STREAM_READ);
    cases.push_back(measureCall("RGB into a pack buffer", size, {RGB, UNSIGNED_BYTE}, nullptr));
  }
  addPbufferCases(bytes, cases);
}

}  // namespace

std::vector<Case> readsSuite() {
  restartWithFastReads();
  const auto context = must(gpu::Context::create());
  std::vector<Case> cases;
  for (const auto& [format, reads] : standardCases()) {
    // Even --quick needs enough pixels for the engine to take the read.
    const pixel::Image image = pictureIn(format, unlessQuick(size1080p(), {640, 480}));
    InDriver driver(image);
    for (const Read& read : reads) {
      Bytes ours(pixel::bytesPerPixel({read.format, read.type}) * image.size.width *
                 image.size.height);
      Bytes mesas(ours.size());
      driver.prepare(read);
      glClampColor(GL_CLAMP_READ_COLOR, GL_FIXED_ONLY);
      cases.push_back(measure(
          caseName(format, read), [&] { driver.readInto(ours); },
          {{"mesa", [&] { driver.readPastHooks(mesas); }}}, kSecondsEach));
      must(gpu::checkGlError("reading pixels"));
      if (ours != mesas) expectReference(image, read, ours);
    }
  }
  addOtherCases(cases);
  return cases;
}

}  // namespace readback::bench
