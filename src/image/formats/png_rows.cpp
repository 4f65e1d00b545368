// A faster way through the commonest PNGs than spng's, whose time goes into zlib.

#include <isa-l/igzip_lib.h>

#include <cstring>
#include <memory>

#include "../vectors.h"
#include "png.h"
#include "readback/base/bytes.h"

namespace readback::image::png {
namespace {

/// The data of a file's IDAT chunks, inflated.
class Inflater {
 public:
  explicit Inflater(std::span<const std::byte> file) : rest_(file.subspan(kSignature.size())) {
    isal_inflate_init(state_.get());
    state_->crc_flag = ISAL_ZLIB;
  }

  /// False if they are damaged or too few.
  bool fill(std::span<std::byte> bytes) { return inflate(bytes) && state_->avail_out == 0; }

  /// Whether the stream ends here, with the right checksum.
  bool ends() {
    std::byte more{};
    return inflate({&more, 1}) && state_->avail_out == 1;
  }

 private:
  /// Until `bytes` is full or the stream ends.
  bool inflate(std::span<std::byte> bytes) {
    state_->next_out = reinterpret_cast<std::uint8_t*>(bytes.data());
    state_->avail_out = bytes.size();
    while (isal_inflate(state_.get()) == ISAL_DECOMP_OK) {
      if (state_->avail_out == 0 || state_->block_state == ISAL_BLOCK_FINISH) return true;
      if (state_->avail_in > 0 || !takeChunk()) break;
    }
    return false;
  }

  bool takeChunk() {
    while (const std::optional<Chunk> chunk = Chunk::take(rest_)) {
      if (chunk->type != "IDAT" && !begun_) continue;
      begun_ = true;
      state_->next_in = reinterpret_cast<std::uint8_t*>(const_cast<std::byte*>(chunk->data.data()));
      state_->avail_in = chunk->data.size();
      return chunk->type == "IDAT";
    }
    return false;
  }

  std::span<const std::byte> rest_;
  bool begun_ = false;
  std::unique_ptr<inflate_state> state_ = std::make_unique<inflate_state>();
};

Octets loadPixel(const std::byte* at) {
  std::uint32_t word = 0;
  std::memcpy(&word, at, sizeof word);
  return std::bit_cast<Octets>(Words{word});
}

/// The samples, with room for their sums.
Shorts widen(Octets pixel) {
  return std::bit_cast<Shorts>(__builtin_shufflevector(pixel, Octets{}, 0, 16, 1, 17, 2, 18, 3, 19,
                                                       4, 20, 5, 21, 6, 22, 7, 23));
}

Shorts paeth(Shorts left, Shorts up, Shorts corner) {
  const auto magnitude = [](Shorts v) { return larger(v, -v); };
  const Shorts toLeft = magnitude(up - corner);
  const Shorts toUp = magnitude(left - corner);
  const Shorts toCorner = magnitude(left - corner + (up - corner));
  return toLeft > (toUp < toCorner ? toUp : toCorner) ? (toUp > toCorner ? corner : up) : left;
}

/// Into RGBA, as `above` is. It may read one byte past `from`.
template <std::size_t kChannels>
void unfilter(Filter filter, const std::byte* from, const std::byte* above,
              std::span<std::byte> to) {
  const std::size_t width = to.size() / 4;
  const auto store = [&](std::size_t x, Octets pixel) {
    const std::uint32_t word = std::bit_cast<Words>(pixel)[0] | (kChannels == 3 ? 0xFF000000 : 0);
    std::memcpy(&to[4 * x], &word, sizeof word);
  };
  const auto given = [&](std::size_t x) { return loadPixel(from + kChannels * x); };
  const auto predictWidely = [&](auto predict) {
    Shorts left{};
    Shorts corner{};
    for (std::size_t x = 0; x < width; ++x) {
      const Shorts up = widen(loadPixel(above + 4 * x));
      // A sum of bytes wraps around, as PNG wants.
      const Octets sum =
          std::bit_cast<Octets>(widen(given(x))) + std::bit_cast<Octets>(predict(left, up, corner));
      left = std::bit_cast<Shorts>(sum);
      corner = up;
      store(x, everyOther<0>(sum, sum));
    }
  };
  switch (filter) {
    case Filter::None:
      for (std::size_t x = 0; x < width; ++x) store(x, given(x));
      break;
    case Filter::Sub: {
      Octets left{};
      for (std::size_t x = 0; x < width; ++x) store(x, left += given(x));
      break;
    }
    case Filter::Up:
      if constexpr (kChannels == 4) {
        for (std::size_t i = 0; i < to.size(); ++i)
          to[i] = std::byte(std::to_integer<int>(from[i]) + std::to_integer<int>(above[i]));
      } else {
        for (std::size_t x = 0; x < width; ++x) store(x, given(x) + loadPixel(above + 4 * x));
      }
      break;
    case Filter::Average:
      predictWidely([](Shorts left, Shorts up, Shorts) { return (left + up) >> 1; });
      break;
    case Filter::Paeth:
      predictWidely([](Shorts left, Shorts up, Shorts corner) { return paeth(left, up, corner); });
      break;
  }
}

}  // namespace

std::optional<Chunk> Chunk::take(std::span<const std::byte>& rest) {
  const std::size_t length = numberAt(asText(rest), 0);
  if (length + kFramingBytes > rest.size()) return std::nullopt;
  const auto whole = rest.first(length + kFramingBytes);
  rest = rest.subspan(whole.size());
  return Chunk{asText(whole.subspan(4, 4)), whole.subspan(8, length),
               numberAt(asText(whole), 8 + length)};
}

bool Chunk::intact() const {
  return crcOf({data.data() - type.size(), data.size() + type.size()}) == crc;
}

bool decodeRows(std::span<const std::byte> file, bool alpha, pixel::Image& image) {
  constexpr std::size_t kBatchBytes = std::size_t{256} << 10;
  const std::size_t width = image.size.width;
  const std::size_t height = image.size.height;
  const std::size_t lineBytes = 1 + width * (alpha ? 4 : 3);
  const std::size_t batchRows = std::min(kBatchBytes / lineBytes + 1, height);
  std::vector<std::byte> lines(batchRows * lineBytes + 1);
  const std::vector<std::byte> zeros(4 * width);
  const std::byte* above = zeros.data();
  Inflater inflater(file);
  for (std::size_t y = 0; y < height; ++y) {
    const std::size_t batchBytes = std::min(batchRows, height - y) * lineBytes;
    if (y % batchRows == 0 && !inflater.fill(std::span(lines).first(batchBytes))) return false;
    const std::byte* line = &lines[y % batchRows * lineBytes];
    const auto row = std::span(image.bytes).subspan((height - 1 - y) * 4 * width, 4 * width);
    const auto filter = static_cast<Filter>(*line);
    if (filter > Filter::Paeth) return false;
    withBestVectors([&] {
      alpha ? unfilter<4>(filter, line + 1, above, row) : unfilter<3>(filter, line + 1, above, row);
    });
    above = row.data();
  }
  return inflater.ends();
}

}  // namespace readback::image::png
