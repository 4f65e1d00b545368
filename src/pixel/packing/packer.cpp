#include "packer.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

#include "../transfer/convolver.h"
#include "../transfer/meter.h"

namespace readback::pixel {

/// The pixels that the last conversion takes: the source's own, or the convolution's results.
class Packer::Rows {
 public:
  Rows(const Packer& packer, const ImageView& source, std::uint64_t wholeBytes = 0)
      : packer_(packer), source_(source), wholeBytes_(wholeBytes) {
    const Rect inside = packer.placement_.inside;
    if (inside.empty() || !packer.filter_) return;
    convolver_.emplace(*packer.filter_, *packer.toFilter_, source, inside, packer.target_);
  }

  /// One or more pixels of the footprint's row `row`, from its pixel `x` on. More may follow than
  /// the row has.
  std::span<const std::byte> pixelsFrom(std::uint64_t row, std::uint64_t x) {
    const Rect inside = packer_.placement_.inside;
    assert(source_.format == packer_.format_ && intersection(source_.area, inside) == inside);
    const auto y =
        static_cast<std::int64_t>(packer_.pack_.invert ? packer_.written().height - 1 - row : row);
    const auto column = static_cast<std::int64_t>(x);
    if (convolver_) return std::as_bytes(convolver_->pixelsFrom(column, y));
    return source_.bytesFrom(inside.x + column, inside.y + y,
                             packer_.converter_.conversion().from.bytes);
  }

  /// Calls `use` with `count` pixels of a row from `x` on, in one piece or several.
  template <class Use>
  void forPixels(std::uint64_t row, std::uint64_t x, std::size_t count, Use use) {
    const std::size_t pixelBytes = packer_.converter_.conversion().from.bytes;
    for (std::size_t done = 0; done < count;) {
      const std::span<const std::byte> pixels = pixelsFrom(row, x + done);
      const std::size_t taken = std::min(count - done, pixels.size() / pixelBytes);
      assert(taken > 0);
      use(pixels.first(taken * pixelBytes), done, taken);
      done += taken;
    }
  }

  /// Fills `out` with whole converted pixels.
  void convert(std::uint64_t row, std::uint64_t x, std::span<std::byte> out) {
    const std::size_t toBytes = packer_.converter_.conversion().to.bytes;
    forPixels(row, x, out.size() / toBytes, [&](auto pixels, std::size_t at, std::size_t count) {
      packer_.converter_.run(pixels, out.subspan(at * toBytes, count * toBytes), wholeBytes_);
    });
  }

 private:
  const Packer& packer_;
  const ImageView& source_;
  std::uint64_t wholeBytes_;
  std::optional<Convolver> convolver_;
};

Packer::Packer(InternalFormat format, const ReadRequest& request, const Placement& placement,
               const kernels::Target& target)
    : format_(format),
      placement_(placement),
      pack_(request.pack),
      bitmap_(request.type == Type::BITMAP),
      target_(target),
      converter_(conversionFor(format, request), target),
      histogram_(request.transfer.histogram),
      minmax_(request.transfer.minmax) {
  if (!takesImaging(request)) return;
  if (request.transfer.convolution) {
    filter_ = filterOf(*request.transfer.convolution);
    toFilter_.emplace(conversionToFilter(format, request), target);
  }
  if (histogram_ || minmax_) toStatistics_.emplace(conversionToStatistics(format, request), target);
}

Size Packer::written() const {
  const Size read = placement_.inside.size();
  return filter_ ? filter_->resultOf(read) : read;
}

Footprint Packer::runsIn(const ImageView& source) const {
  const Footprint& footprint = placement_.footprint;
  const bool joined = !pack_.invert && !bitmap_ && !filter_ &&
                      footprint.stride == footprint.rowBytes &&
                      source.stride == placement_.inside.width * converter_.conversion().from.bytes;
  if (!joined) return footprint;
  return {footprint.size, footprint.offset, 0, footprint.rowBytes * footprint.rows, 1};
}

void Packer::packBytes(Rows& rows, std::uint64_t row, std::uint64_t column,
                       std::span<std::byte> out) const {
  const std::size_t toBytes = converter_.conversion().to.bytes;
  while (!out.empty()) {
    const std::size_t within = column % toBytes;
    std::size_t done = out.size() / toBytes * toBytes;
    if (within == 0 && done != 0) {
      rows.convert(row, column / toBytes, out.first(done));
    } else {
      std::array<std::byte, kMaxPixelBytes> pixel = {};
      rows.convert(row, column / toBytes, std::span(pixel).first(toBytes));
      done = std::min(toBytes - within, out.size());
      std::memcpy(out.data(), &pixel[within], done);
    }
    column += done;
    out = out.subspan(done);
  }
}

void Packer::packBits(Rows& rows, std::uint64_t row, std::uint64_t column,
                      std::span<std::byte> out) const {
  // Eight bytes of 0 or 1, times this, leave their bits side by side in the top byte.
  const std::uint64_t gather = pack_.lsbFirst ? 0x0102040810204080 : 0x8040201008040201;
  const std::uint64_t firstBit = std::popcount(placement_.footprint.firstByteGaps);
  std::array<std::uint64_t, 512> octets;
  while (!out.empty()) {
    const std::size_t count = std::min(octets.size(), out.size());
    const std::uint64_t begin = std::max(column * 8, firstBit);
    const std::uint64_t end = std::min((column + count) * 8, firstBit + placement_.inside.width);
    octets[0] = octets[count - 1] = 0;
    rows.convert(
        row, begin - firstBit,
        std::as_writable_bytes(std::span(octets)).subspan(begin - column * 8, end - begin));
    for (std::size_t i = 0; i < count; ++i)
      out[i] = static_cast<std::byte>(octets[i] * gather >> 56);
    column += count;
    out = out.subspan(count);
  }
}

void Packer::packBitmap(Rows& rows, Footprint::Piece piece, std::span<std::byte> out) const {
  const Footprint& footprint = placement_.footprint;
  packBits(rows, piece.row, piece.column, out);
  if (piece.column != 0 || piece.row == 0 || footprint.stride >= footprint.rowBytes) return;
  std::byte earlier = {};
  packBits(rows, piece.row - 1, footprint.stride, {&earlier, 1});
  out[0] |= earlier & footprint.gapsInColumn(0);
}

void Packer::pack(const ImageView& source, std::uint64_t position, std::span<std::byte> chunk,
                  Gaps gaps, std::uint64_t wholeBytes) const {
  const Footprint runs = runsIn(source);
  Rows rows(*this, source, wholeBytes);
  const std::uint64_t end = position + chunk.size();
  for (std::uint64_t at = position; at < end;) {
    const Footprint::Piece piece = runs.firstPiece(at, end);
    const std::uint64_t gapEnd = piece.length != 0 ? piece.position : end;
    if (gaps == Gaps::Zero) std::memset(&chunk[at - position], 0, gapEnd - at);
    if (piece.length == 0) break;
    const std::span<std::byte> out = chunk.subspan(piece.position - position, piece.length);
    if (!bitmap_) {
      packBytes(rows, piece.row, piece.column, out);
    } else if (gaps == Gaps::Zero) {
      packBitmap(rows, piece, out);
    } else {
      runs.keepingGaps(piece, out, [&] { packBitmap(rows, piece, out); });
    }
    at = piece.position + piece.length;
  }
}

Statistics Packer::measure(const ImageView& source) const {
  Meter meter(histogram_, minmax_, target_);
  Rows rows(*this, source);
  const Size size = toStatistics_ ? written() : Size{};
  for (int row = 0; row < size.height; ++row) {
    rows.forPixels(row, 0, size.width, [&](auto pixels, std::size_t, std::size_t) {
      meter.add(*toStatistics_, pixels);
    });
  }
  return meter.statistics();
}

std::optional<std::span<const std::byte>> Packer::borrow(const ImageView& source) const {
  const Footprint runs = runsIn(source);
  if (!converter_.copies() || filter_ || bitmap_ || runs.rows != 1 || runs.rowBytes != runs.size ||
      runs.size == 0) {
    return std::nullopt;
  }
  return Rows(*this, source).pixelsFrom(0, 0).first(runs.size);
}

}  // namespace readback::pixel
