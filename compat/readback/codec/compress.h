#pragma once

#include <cassert>

#include "readback/codec/tiles.h"
#include "readback/encoding/codecs.h"
#include "readback/image/jpeg.h"

namespace readback::image {

using Channels = JpegLayout;

inline std::optional<Channels> channelsOf(pixel::Format format) { return jpegLayoutOf(format); }

enum class Lossless { Lz4, Zstd };

inline constexpr std::size_t kMaxCompressBytes = std::size_t{1} << 30;

inline std::vector<std::byte> compress(Lossless method, std::span<const std::byte> bytes) {
  assert(bytes.size() <= kMaxCompressBytes);
  return (method == Lossless::Lz4 ? encoding::kLz4Codec : encoding::kZstdCodec).compress(bytes);
}

inline Result<> decompress(Lossless method, std::span<const std::byte> packed,
                           std::span<std::byte> bytes) {
  const encoding::Codec& codec =
      method == Lossless::Lz4 ? encoding::kLz4Codec : encoding::kZstdCodec;
  if (bytes.size() <= kMaxCompressBytes && packed.size() <= INT32_MAX &&
      codec.decompress(packed, bytes))
    return {};
  return fail(ErrorCode::BadInput, "the {} data is damaged, or does not hold {} bytes", codec.name,
              bytes.size());
}

}  // namespace readback::image
