#include <cstring>

#include "readback/gpu/context.h"
#include "readback/pixel/formats.h"
#include "readback/pixel/read.h"
#include "scene.h"
#include "suite.h"
#include "tests/support/results.h"

namespace readback::bench {
namespace {

using testing::must;

/// Everyone gets buffers of their own, allocated alike: where a buffer lies in memory moves its
/// time by a fifth, and a shared one would be warm for all but the first.
Case measureRead(const pixel::Image& image, InDriver* driver, const Read& read, double seconds) {
  const auto [width, height] = image.size;
  const std::size_t stride = pixel::bytesPerPixel({read.format, read.type}) * width;
  const Bytes ourFrom(image.bytes.begin(), image.bytes.end());
  pixel::ImageView source = image.view();
  source.bytes = ourFrom;
  Bytes ours(stride * height);
  Bytes mesas(driver != nullptr ? ours.size() : 0);
  const Bytes copyFrom((image.bytes.size() + ours.size()) / 2, std::byte{1});
  Bytes copyTo(copyFrom.size());
  const Bytes yuvFrom = read.libyuv != nullptr ? image.bytes : Bytes();
  Bytes yuvTo(read.libyuv != nullptr ? ours.size() : 0);

  std::vector<Peer> peers;
  if (driver != nullptr) {
    driver->prepare(read);
    peers.push_back({"mesa", [&] { driver->readInto(mesas); }});
  }
  peers.push_back({"copy", [&] { std::memcpy(copyTo.data(), copyFrom.data(), copyTo.size()); }});
  const auto withYuv = [&, size = image.size] {
    read.libyuv(reinterpret_cast<const std::uint8_t*>(yuvFrom.data()), size.width * 4,
                reinterpret_cast<std::uint8_t*>(yuvTo.data()), static_cast<int>(stride), size.width,
                size.height);
  };
  if (read.libyuv != nullptr) peers.push_back({"libyuv", withYuv});

  const pixel::ReadRequest request = read.request();
  Case result = measure(
      caseName(image.format, read), [&] { must(readPixels(source, request, ours)); }, peers,
      seconds, 3);
  must(gpu::checkGlError("reading pixels"));
  expectReference(image, read, ours);
  return result;
}

pixel::Image tenTimes(const pixel::Image& image) {
  pixel::Image tall{image.format, {image.size.width, image.size.height * 10}};
  for (int n = 0; n < 10; ++n)
    tall.bytes.insert(tall.bytes.end(), image.bytes.begin(), image.bytes.end());
  return tall;
}

}  // namespace

// A figure tells how ten times as many pixels fare against their copy.
std::vector<Case> engineSuite() {
  const auto context = must(gpu::Context::create());
  std::vector<Case> cases;
  for (const auto& [format, reads] : standardCases()) {
    const pixel::Image image = pictureIn(format, size1080p());
    const pixel::Image tall = tenTimes(image);
    InDriver driver(image);
    for (const Read& read : reads) {
      Case& result = cases.emplace_back(measureRead(image, &driver, read, 0.7));
      const Case large = measureRead(tall, nullptr, {read.format, read.type, {}, read.redScale}, 0);
      result.figures = {{"tenfold_speed_against_copy", large.baselines[0].second / large.ms}};
    }
  }
  return cases;
}

}  // namespace readback::bench
