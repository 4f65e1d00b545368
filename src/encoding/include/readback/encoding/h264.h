#pragma once

#include <algorithm>
#include <memory>

#include "readback/encoding/codecs.h"
#include "readback/image/yuv.h"

class ISVCDecoder;
class ISVCEncoder;

// H.264 in its Constrained Baseline profile, which every decoder takes. Each frame refers only to
// the one before it, so none waits for a later one. Frames are in the form of Annex B.

namespace readback::encoding {

/// The size at which a picture is coded. The picture is its upper left part.
constexpr pixel::Size codedSizeOf(pixel::Size picture) {
  const auto side = [](std::int32_t given) { return std::max(given + given % 2, 16); };
  return {side(picture.width), side(picture.height)};
}

/// Whether a picture is within level 5.2: 4096×2304, or as many blocks of 16×16 in another shape.
bool fitsH264(pixel::Size picture);

struct H264Frame {
  std::vector<std::byte> bytes;
  /// Whether decoding can begin here.
  bool key = false;
};

class H264Encoder {
 public:
  /// About what one holds.
  static std::uint64_t memoryFor(pixel::Size coded);

  /// The first frame is a key frame, and so is one of another size than the last. After a failure
  /// it begins anew.
  Result<H264Frame> encode(const image::YuvView& picture, int quality, bool key);

 private:
  Result<> configure(pixel::Size size, int quality);

  std::shared_ptr<ISVCEncoder> encoder_;
  pixel::Size size_;
  int quality_ = 0;
};

class H264Decoder {
 public:
  /// Takes any bytes. Empty unless they are a whole frame. The picture lasts until the next call.
  std::optional<image::YuvView> decode(Bytes frame);

 private:
  std::shared_ptr<ISVCDecoder> decoder_;
};

}  // namespace readback::encoding
