#pragma once

#include <array>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "readback/base/result.h"
#include "readback/frame/transport.h"
#include "readback/image/jpeg.h"
#include "readback/pixel/footprint.h"
#include "readback/pixel/request.h"

// The table of wire encodings. The command line, its help, the server's encoder and the client's
// decoder all follow from it. Each one's record is in its own file under codecs/.

namespace readback::encoding {

struct Codec;
extern const Codec kNoCodec, kLz4Codec, kZstdCodec, kJpegCodec, kH264Codec;
inline constexpr std::array kCodecs{&kNoCodec, &kLz4Codec, &kZstdCodec, &kJpegCodec, &kH264Codec};

using Bytes = std::span<const std::byte>;

/// Encoded bytes, and how they stand for those of a read.
struct Block {
  std::vector<std::byte> bytes;
  frame::Coding coding;
};

/// Any thread may call its functions. Those that decode take any bytes.
struct Codec {
  frame::Compression value;
  std::string_view name;

  // A lossless codec works on one block of a read at a time.

  /// Bytes without any pattern come out slightly larger.
  std::vector<std::byte> (*compress)(Bytes bytes) = nullptr;
  /// False unless `packed` holds exactly as many as `bytes` has room for.
  bool (*decompress)(Bytes packed, std::span<std::byte> bytes) = nullptr;

  // A lossy one works on a whole read as a picture.

  /// Refuses a read that it cannot hold. With an empty footprint, only the format and type count.
  Result<> (*check)(const pixel::ReadRequest& read, const pixel::Footprint& footprint) = nullptr;
  /// `packed` is the whole of a checked read that has pixels. Video, whose frames build on each
  /// other, has the classes of h264.h in place of these two.
  Result<Block> (*encodePicture)(Bytes packed, const pixel::ReadRequest& read,
                                 const pixel::Footprint& footprint, int quality) = nullptr;
  /// Gives the footprint's rows without their padding. False if the file does not hold them.
  bool (*decodePicture)(Bytes file, const frame::Jpeg& picture, const pixel::Footprint& footprint,
                        std::vector<std::byte>& rows) = nullptr;

  bool lossy() const { return check != nullptr; }
};

/// A value that names no codec gives kNoCodec.
const Codec& codecOf(frame::Compression value);

/// Refuses a read that no lossy codec can hold, in that one's name. Gives its size as a picture.
Result<pixel::Size> checkPicture(std::string_view codec, const pixel::ReadRequest& read,
                                 const pixel::Footprint& footprint);
/// Of a footprint of at most kMaxJpegBytes.
pixel::Size pictureSizeOf(const pixel::Footprint& footprint, image::JpegLayout layout);
/// The pixels among all the bytes of a checked read.
image::PixelGrid gridOf(Bytes packed, const pixel::ReadRequest& read,
                        const pixel::Footprint& footprint);

/// For messages: "none, lz4, zstd, jpeg[:QUALITY] or h264[:QUALITY]".
std::string listNames();

}  // namespace readback::encoding
