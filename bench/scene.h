#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "readback/gpu/framebuffer.h"
#include "readback/pixel/image.h"
#include "readback/pixel/request.h"

namespace readback::bench {

using Bytes = std::vector<std::byte>;

/// libyuv names its layouts as little-endian words, so its ABGR is GL's RGBA.
using YuvFunction = int (*)(const std::uint8_t*, int, std::uint8_t*, int, int, int);

struct Read {
  pixel::Format format;
  pixel::Type type;
  YuvFunction libyuv = nullptr;
  float redScale = 1;
  pixel::ClampReadColor clamp = pixel::ClampReadColor::FixedOnly;

  pixel::ReadRequest request() const;
};

/// The 19 reads that the headline figures are about, by their source.
std::vector<std::pair<pixel::InternalFormat, std::vector<Read>>> standardCases();

/// Waves under noise. Colours go a little past [0, 1], as lit scenes do.
pixel::Image pictureIn(pixel::InternalFormat format, pixel::Size size);

std::string caseName(pixel::InternalFormat format, const Read& read);

/// Throws unless `packed` ends as the scalar reference says. The last rows are enough to show that
/// what was timed is the conversion.
void expectReference(const pixel::Image& image, const Read& read, const Bytes& packed);

/// The driver's glReadPixels, which no preloaded library stands before.
PFNGLREADPIXELSPROC driversReadPixels();

/// Starts this process anew under `readback run --fast-reads`, unless it runs under that already.
void restartWithFastReads();

/// An image in a framebuffer of the current context, for the driver's own glReadPixels.
class InDriver {
 public:
  explicit InDriver(const pixel::Image& image);

  /// Sets the state for `readInto`.
  void prepare(const Read& read);
  void readInto(Bytes& bytes) const;
  /// The same past `readback run --fast-reads`, if this process runs under that.
  void readPastHooks(Bytes& bytes) const;

 private:
  void readWith(PFNGLREADPIXELSPROC read, Bytes& bytes) const;

  gpu::Framebuffer framebuffer_;
  pixel::Attachment attachment_;
  pixel::Encoding encoding_;
};

}  // namespace readback::bench
