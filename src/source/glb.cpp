#include "readback/source/glb.h"

#include <algorithm>
#include <cstdint>
#include <cstring>

namespace readback::source {

using Bytes = std::span<const std::byte>;

Result<GlbChunks> splitGlb(Bytes file) {
  constexpr std::size_t kHeaderBytes = 12;
  constexpr std::size_t kChunkHeaderBytes = 8;
  constexpr std::uint32_t kMagic = 0x46546C67;
  constexpr std::uint32_t kBinaryChunk = 0x004E4942;
  const auto word = [](Bytes bytes, std::size_t index) {
    std::uint32_t value = 0;
    if (bytes.size() >= 4 * (index + 1)) std::memcpy(&value, &bytes[4 * index], sizeof value);
    return value;
  };
  if (word(file, 0) != kMagic) return GlbChunks{file, {}};
  const std::size_t length = std::max<std::size_t>(word(file, 2), kHeaderBytes);
  if (length > file.size()) {
    return fail(ErrorCode::BadInput, "the file is truncated: it has {} of {} bytes", file.size(),
                length);
  }
  if (word(file, 1) != 2)
    return fail(ErrorCode::BadInput, "this is GLB {}; export it as glTF 2.0", word(file, 1));

  GlbChunks chunks;
  for (Bytes rest = file.first(length).subspan(kHeaderBytes); rest.size() >= kChunkHeaderBytes;) {
    const std::size_t size = word(rest, 0);
    if (size > rest.size() - kChunkHeaderBytes)
      return fail(ErrorCode::BadInput, "a GLB chunk runs past the file");
    const Bytes data = rest.subspan(kChunkHeaderBytes, size);
    if (chunks.json.empty()) {
      chunks.json = data;
    } else if (word(rest, 1) == kBinaryChunk) {
      chunks.binary = data;
      break;
    }
    rest = rest.subspan(kChunkHeaderBytes + size);
  }
  return chunks;
}

}  // namespace readback::source
