// One LZ4 block, without a frame around it.

#include <lz4.h>

#include <memory>

#include "readback/base/bytes.h"
#include "readback/encoding/codecs.h"

namespace readback::encoding {
namespace {

std::vector<std::byte> compressLz4(Bytes bytes) {
  const int size = static_cast<int>(bytes.size());
  const int bound = LZ4_compressBound(size);
  // Left uninitialised, the pages that stay unused are never touched.
  const auto room = std::make_unique_for_overwrite<std::byte[]>(bound);
  auto* const packed = reinterpret_cast<char*>(room.get());
  return {room.get(),
          room.get() + LZ4_compress_default(asText(bytes).begin(), packed, size, bound)};
}

bool decompressLz4(Bytes packed, std::span<std::byte> bytes) {
  const int size = static_cast<int>(bytes.size());
  return size == LZ4_decompress_safe(asText(packed).begin(), reinterpret_cast<char*>(bytes.data()),
                                     static_cast<int>(packed.size()), size);
}

}  // namespace

constinit const Codec kLz4Codec{frame::Compression::Lz4, "lz4", compressLz4, decompressLz4};

}  // namespace readback::encoding
