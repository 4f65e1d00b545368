#include "deflate.h"

#include <isa-l/igzip_lib.h>
#include <libdeflate.h>
#include <zlib.h>

#include <array>
#include <cassert>
#include <cstring>
#include <memory>
#include <new>

namespace readback::image {
namespace {

/// Neither library changes its input, and neither says so.
std::uint8_t* octetsOf(std::span<const std::byte> bytes) {
  return reinterpret_cast<std::uint8_t*>(const_cast<std::byte*>(bytes.data()));
}

/// ISA-L's higher levels take longer and make rendered pictures no smaller.
std::size_t deflateWithin(int distanceBits, std::span<const std::byte> bytes, bool last,
                          std::span<std::byte> room) {
  struct State {
    isal_zstream stream;
    std::array<std::uint8_t, ISAL_DEF_LVL1_DEFAULT> matches;
  };
  const auto state = std::make_unique_for_overwrite<State>();
  isal_zstream& stream = state->stream;
  isal_deflate_init(&stream);
  stream.level = 1;
  stream.hist_bits = distanceBits;
  stream.level_buf = state->matches.data();
  stream.level_buf_size = state->matches.size();
  stream.flush = last ? NO_FLUSH : FULL_FLUSH;
  stream.end_of_stream = last ? 1 : 0;
  // Without any history, ISA-L hashes the address of its state, and about one result in a thousand
  // changes from run to run. So the first byte goes in a stored block, and is the history.
  std::size_t stored = 0;
  if (bytes.size() > 1) {
    const std::array<std::uint8_t, 6> block{0, 1, 0, 0xFE, 0xFF, *octetsOf(bytes)};
    std::memcpy(room.data(), block.data(), stored = block.size());
    isal_deflate_set_dict(&stream, octetsOf(bytes), 1);
    bytes = bytes.subspan(1);
  }
  stream.next_in = octetsOf(bytes);
  stream.avail_in = bytes.size();
  stream.next_out = octetsOf(room.subspan(stored));
  stream.avail_out = room.size() - stored;
  const int status = isal_deflate(&stream);
  assert(status == COMP_OK && stream.avail_out > 0);
  return stored + stream.total_out;
}

/// Within a run of one byte, ISA-L refers far back, which takes several times the bits of a near
/// match. So what is nearly all runs gets a second try, which is quick for just such bytes.
std::size_t deflateFast(std::span<const std::byte> bytes, bool last, std::span<std::byte> room) {
  constexpr std::size_t kRatioOfRuns = 40;
  constexpr int kNearBits = 6;
  const std::size_t far = deflateWithin(ISAL_DEF_MAX_HIST_BITS, bytes, last, room);
  if (far * kRatioOfRuns > bytes.size()) return far;
  const std::size_t near = deflateWithin(kNearBits, bytes, last, room.subspan(far));
  if (near < far) std::memcpy(room.data(), &room[far], near);
  return std::min(near, far);
}

std::size_t deflateSmall(std::span<const std::byte> bytes, bool last, std::span<std::byte> room) {
  // Level 9 takes several times as long, for a few percent.
  constexpr int kLevel = 7;
  z_stream stream{};
  if (deflateInit2(&stream, kLevel, Z_DEFLATED, -MAX_WBITS, MAX_MEM_LEVEL, Z_DEFAULT_STRATEGY) !=
      Z_OK) {
    throw std::bad_alloc();
  }
  stream.next_in = octetsOf(bytes);
  stream.avail_in = bytes.size();
  stream.next_out = octetsOf(room);
  stream.avail_out = room.size();
  const int status = deflate(&stream, last ? Z_FINISH : Z_SYNC_FLUSH);
  assert(status == (last ? Z_STREAM_END : Z_OK) && stream.avail_out > 0);
  deflateEnd(&stream);
  return stream.total_out;
}

}  // namespace

void appendDeflated(std::vector<std::byte>& stream, std::span<const std::byte> bytes, Effort effort,
                    bool last) {
  // Both libraries store what they cannot compress, which adds far less than this.
  // The rest is for the first of two tries.
  const std::size_t most = bytes.size() + bytes.size() / 8 + 1024;
  assert(most <= UINT32_MAX);
  const auto room = std::make_unique_for_overwrite<std::byte[]>(most);
  const auto deflateWith = effort == Effort::Fast ? deflateFast : deflateSmall;
  const std::size_t size = deflateWith(bytes, last, {room.get(), most});
  stream.insert(stream.end(), room.get(), room.get() + size);
}

ZlibChecksum ZlibChecksum::of(std::span<const std::byte> bytes) {
  // This is five times as fast as ISA-L's.
  return {libdeflate_adler32(1, bytes.data(), bytes.size()), bytes.size()};
}

void ZlibChecksum::append(ZlibChecksum next) {
  value = adler32_combine(value, next.value, static_cast<z_off_t>(next.length));
  length += next.length;
}

void appendBigEndian(std::vector<std::byte>& bytes, std::uint32_t number) {
  for (const int shift : {24, 16, 8, 0}) bytes.push_back(static_cast<std::byte>(number >> shift));
}

}  // namespace readback::image
