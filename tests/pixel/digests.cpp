// Prints a digest of the bytes of many reads and uploads of fixed pixels, one line for each buffer
// and state. `./dev matrix` compares the lines of two kinds of processor.

#include <fmt/core.h>

#include "pixels.h"
#include "readback/pixel/names.h"
#include "readback/pixel/settings.h"
#include "readback/pixel/unpack.h"

namespace readback::testing {
namespace {

using namespace pixel;

constexpr Size kDigestedSize{37, 5};

/// FNV-1a.
struct Digest {
  void add(std::span<const std::byte> bytes) {
    for (const std::byte byte : bytes)
      value = (value ^ std::to_integer<unsigned>(byte)) * 0x100000001B3;
    ++count;
  }

  std::uint64_t value = 0xCBF29CE484222325;
  int count = 0;
};

/// Random bits hold NaNs, infinities and denormals too. The second half is of ordinary values.
Image digestedImage(InternalFormat format) {
  const std::size_t count = std::size_t{kDigestedSize.width} * kDigestedSize.height;
  Image image{format, kDigestedSize, randomBytes(count * bytesPerPixel(format), 1)};
  const Encoding ordinary{hasDepth(format) ? Format::DEPTH_COMPONENT : Format::RGBA,
                          Type::UNSIGNED_SHORT};
  if (checkUpload(ordinary, format)) {
    unpack(ordinary, randomBytes(count / 2 * bytesPerPixel(ordinary), 2), format,
           std::span(image.bytes).last(count / 2 * bytesPerPixel(format)));
  }
  return image;
}

Digest digestOfReads(const Image& image, ReadRequest request) {
  Digest digest;
  for (const auto [format, type] : allEncodings()) {
    request.format = format;
    request.type = type;
    const auto plan = ReadPlan::create(layoutOf(image.format, image.size), request);
    if (!plan) continue;
    Bytes bytes(plan->footprint().size);
    plan->pack(image.view(), bytes);
    digest.add(bytes);
  }
  return digest;
}

Digest digestOfUploads(InternalFormat buffer) {
  Digest digest;
  for (const Encoding encoding : allEncodings()) {
    const auto size = unpackedSize(encoding, kDigestedSize, buffer);
    if (size)
      digest.add(must(unpackImage(encoding, kDigestedSize, randomBytes(*size, 3), buffer)).bytes);
  }
  return digest;
}

void printDigests() {
  const std::vector<std::string> states[] = {
      {},
      {"CLAMP_READ_COLOR=FALSE", "PACK_SWAP_BYTES=1", "PACK_LSB_FIRST=1"},
      {"CLAMP_READ_COLOR=TRUE", "PACK_INVERT_MESA=1"},
      {"CLAMP_READ_COLOR=FALSE", "RED_SCALE=0", "GREEN_SCALE=-3e38", "BLUE_BIAS=0.1",
       "ALPHA_SCALE=1e-40", "DEPTH_SCALE=1.7", "DEPTH_BIAS=-0.2", "INDEX_SHIFT=-2",
       "INDEX_OFFSET=-77"},
      {"COLOR_TABLE=LUMINANCE:0.3,0.9,0,0.5", "INDEX_SHIFT=3"},
      {"CLAMP_READ_COLOR=FALSE", "CONVOLUTION_2D=3x2:0.1,0.2,-0.3,0.7,0,1.1",
       "COLOR_MATRIX=0.3,0.1,0,0,0.6,0.9,0,0,0.1,0,1,0,0,0,-0.2,1"}};
  for (const auto& buffer : tableOf(InternalFormat{})) {
    const auto print = [&](std::string_view what, const Digest& digest) {
      fmt::print("{} {}: {} give {:016x}\n", nameOf(buffer.value), what, digest.count,
                 digest.value);
    };
    const Image image = digestedImage(buffer.value);
    for (const auto& settings : states) {
      ReadRequest request;
      for (const std::string& setting : settings) must(applySetting(request, setting));
      print(fmt::format("reads in state {}", &settings - states), digestOfReads(image, request));
    }
    print("reads in gl3", digestOfReads(image, {.profile = Profile::Gl3}));
    print("uploads", digestOfUploads(buffer.value));
  }
}

}  // namespace
}  // namespace readback::testing

int main() try { readback::testing::printDigests(); } catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
