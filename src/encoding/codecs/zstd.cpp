// One Zstandard frame, at the fastest regular level.

#include <zstd.h>

#include <memory>

#include "readback/encoding/codecs.h"

namespace readback::encoding {
namespace {

/// The library's working state, which is too costly to set up for each call.
template <auto Create, auto Destroy>
auto* stateOfThread() {
  using State = std::remove_pointer_t<decltype(Create())>;
  thread_local const std::unique_ptr<State, decltype(Destroy)> state(Create(), Destroy);
  if (!state) throw std::bad_alloc();
  return state.get();
}

std::vector<std::byte> compressZstd(Bytes bytes) {
  const std::size_t bound = ZSTD_compressBound(bytes.size());
  const auto room = std::make_unique_for_overwrite<std::byte[]>(bound);
  const std::size_t used = ZSTD_compressCCtx(stateOfThread<ZSTD_createCCtx, ZSTD_freeCCtx>(),
                                             room.get(), bound, bytes.data(), bytes.size(), 1);
  if (ZSTD_isError(used) != 0) throw std::bad_alloc();  // There is room, so nothing else can fail.
  return {room.get(), room.get() + used};
}

bool decompressZstd(Bytes packed, std::span<std::byte> bytes) {
  return bytes.size() == ZSTD_decompressDCtx(stateOfThread<ZSTD_createDCtx, ZSTD_freeDCtx>(),
                                             bytes.data(), bytes.size(), packed.data(),
                                             packed.size());
}

}  // namespace

constinit const Codec kZstdCodec{frame::Compression::Zstd, "zstd", compressZstd, decompressZstd};

}  // namespace readback::encoding
