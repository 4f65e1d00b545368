#include "readback/codec/compress.h"

#include <lz4.h>
#include <zstd.h>

#include <array>
#include <cassert>
#include <memory>
#include <new>

namespace readback::codec {
namespace {

constexpr int kZstdLevel = 1;

/// A library's working state, which is too costly to set up for each call.
template <auto Create, auto Destroy>
auto* stateOfThread() {
  using State = std::remove_pointer_t<decltype(Create())>;
  thread_local const std::unique_ptr<State, decltype(Destroy)> state(Create(), Destroy);
  if (!state) throw std::bad_alloc();
  return state.get();
}

/// `write` gets room for the worst case, of which only the pages that it uses are ever touched.
template <class Write>
std::vector<std::byte> written(std::size_t bound, Write write) {
  const auto room = std::make_unique_for_overwrite<std::byte[]>(bound);
  return {room.get(), room.get() + write(std::span(room.get(), bound))};
}

}  // namespace

std::vector<std::byte> compress(Lossless method, std::span<const std::byte> bytes) {
  assert(bytes.size() <= kMaxCompressBytes);
  if (method == Lossless::Lz4) {
    const int size = static_cast<int>(bytes.size());
    return written(LZ4_compressBound(size), [&](std::span<std::byte> room) {
      return LZ4_compress_default(reinterpret_cast<const char*>(bytes.data()),
                                  reinterpret_cast<char*>(room.data()), size,
                                  static_cast<int>(room.size()));
    });
  }
  return written(ZSTD_compressBound(bytes.size()), [&](std::span<std::byte> room) {
    const std::size_t size =
        ZSTD_compressCCtx(stateOfThread<ZSTD_createCCtx, ZSTD_freeCCtx>(), room.data(), room.size(),
                          bytes.data(), bytes.size(), kZstdLevel);
    if (ZSTD_isError(size) != 0) throw std::bad_alloc();  // there is room, so nothing else fails
    return size;
  });
}

Result<> decompress(Lossless method, std::span<const std::byte> packed,
                    std::span<std::byte> bytes) {
  const auto exact = [&] {
    if (method == Lossless::Lz4) {
      return std::ssize(bytes) == LZ4_decompress_safe(reinterpret_cast<const char*>(packed.data()),
                                                      reinterpret_cast<char*>(bytes.data()),
                                                      static_cast<int>(packed.size()),
                                                      static_cast<int>(bytes.size()));
    }
    return bytes.size() == ZSTD_decompressDCtx(stateOfThread<ZSTD_createDCtx, ZSTD_freeDCtx>(),
                                               bytes.data(), bytes.size(), packed.data(),
                                               packed.size());
  };
  if (bytes.size() <= kMaxCompressBytes && packed.size() <= INT32_MAX && exact()) return {};
  return fail(ErrorCode::BadInput, "the {} data is damaged, or does not hold {} bytes",
              method == Lossless::Lz4 ? "LZ4" : "zstd", bytes.size());
}

std::optional<Channels> channelsOf(pixel::Format format) {
  using enum pixel::Format;
  switch (format) {
    case RGBA: return Channels::Rgbx;
    case BGRA: return Channels::Bgrx;
    case RGB: return Channels::Rgb;
    case BGR: return Channels::Bgr;
    case RED:
    case GREEN:
    case BLUE:
    case ALPHA:
    case LUMINANCE: return Channels::Gray;
    default: return std::nullopt;
  }
}

std::size_t bytesOf(Channels channels) {
  constexpr std::array<std::size_t, 5> kBytes{3, 3, 4, 4, 1};
  return kBytes.at(static_cast<std::size_t>(channels));
}

}  // namespace readback::codec
