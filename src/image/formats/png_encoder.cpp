#include <isa-l/crc.h>

#include <array>
#include <cassert>
#include <cstdlib>
#include <cstring>

#include "band_encoder.h"
#include "deflate.h"
#include "png.h"

namespace readback::image::png {
namespace {

/// A band's rows, as PNG's filters see them.
class Scanlines {
 public:
  Scanlines(const Band& band, const Raster& raster)
      : bytes_(reinterpret_cast<const std::uint8_t*>(band.layers.front().data())),
        rows_(band.rows),
        rowBytes_(raster.rowBytes()),
        pixelBytes_(raster.pixelBytes()),
        wide_(raster.scalar == Scalar::Uint16),
        filtered_(std::make_unique_for_overwrite<std::uint8_t[]>(rows_ * (rowBytes_ + 1))) {}

  /// Every `step`th row from `first` on, each after its filter's number. The result lasts until the
  /// next call.
  std::span<const std::byte> filtered(Filter filter, std::size_t first = 0, std::size_t step = 1) {
    std::uint8_t* next = filtered_.get();
    for (std::size_t y = first; y < rows_; y += step, next += rowBytes_) {
      // The row above the first is another band's.
      const Filter used = y == 0 ? Filter::Sub : filter;
      *next++ = static_cast<std::uint8_t>(used);
      filterRow(used, bytes_ + y * rowBytes_, next);
      // Filters work byte by byte, so a sample's bytes can take PNG's order afterwards.
      for (std::size_t i = 0; wide_ && i < rowBytes_; i += 2) std::swap(next[i], next[i + 1]);
    }
    return std::as_bytes(std::span(filtered_.get(), next));
  }

 private:
  void filterRow(Filter filter, const std::uint8_t* row, std::uint8_t* __restrict out) const {
    const std::size_t count = rowBytes_;
    const std::size_t back = pixelBytes_;
    if (filter == Filter::Sub) {
      std::memcpy(out, row, back);
      for (std::size_t i = back; i < count; ++i) out[i] = row[i] - row[i - back];
      return;
    }
    const std::uint8_t* above = row - count;
    // Paeth is Up in the first pixel.
    const std::size_t plain = filter == Filter::Up ? count : back;
    for (std::size_t i = 0; i < plain; ++i) out[i] = row[i] - above[i];
    for (std::size_t i = plain; i < count; ++i) {
      const int left = row[i - back];
      const int up = above[i];
      const int corner = above[i - back];
      const int toLeft = std::abs(up - corner);
      const int toUp = std::abs(left - corner);
      const int toCorner = std::abs(left + up - 2 * corner);
      const int other = toUp <= toCorner ? up : corner;
      out[i] = row[i] - (toLeft <= std::min(toUp, toCorner) ? left : other);
    }
  }

  const std::uint8_t* bytes_;
  std::size_t rows_;
  std::size_t rowBytes_;
  std::size_t pixelBytes_;
  bool wide_;
  std::unique_ptr<std::uint8_t[]> filtered_;
};

/// No filter suits every picture: against Up, Sub makes some shaders a third smaller and a gradient
/// six times larger. Sums of differences do not foretell that, so rows are compressed on trial.
Filter chooseFilter(Scanlines& lines, Effort effort) {
  const bool fast = effort == Effort::Fast;
  const auto trial = [&](Filter filter) {
    std::vector<std::byte> blocks;
    appendDeflated(blocks, fast ? lines.filtered(filter, 8, 32) : lines.filtered(filter),
                   Effort::Fast, true);
    return blocks.size();
  };
  const std::size_t up = trial(Filter::Up);
  const std::size_t sub = trial(Filter::Sub);
  // A few rows may mislead, and Up is seldom far from the best, so Sub must win clearly.
  if (fast) return sub + sub / 8 + 64 < up ? Filter::Sub : Filter::Up;
  if (trial(Filter::Paeth) < std::min(up, sub)) return Filter::Paeth;
  return sub < up ? Filter::Sub : Filter::Up;
}

/// Each band is a chunk, and together they hold one zlib stream.
class Codec {
 public:
  struct Packed {
    std::vector<std::byte> blocks;
    ZlibChecksum checksum;
  };

  Codec(const Raster& raster, Sink& sink) : raster_(raster), sink_(sink) {}

  Result<> start() {
    // Grey, grey with alpha, RGB and RGBA.
    constexpr std::array<std::uint8_t, 4> kColorTypes{0, 4, 2, 6};
    assert(raster_.scalar == Scalar::Uint8 || raster_.scalar == Scalar::Uint16);
    std::vector<std::byte> header;
    appendBigEndian(header, raster_.size.width);
    appendBigEndian(header, raster_.size.height);
    header.push_back(static_cast<std::byte>(8 * sizeOf(raster_.scalar)));
    header.push_back(std::byte{kColorTypes.at(raster_.channels.size() - 1)});
    header.resize(header.size() + 3);  // Deflate, the usual filters, and no interlacing.
    RB_TRY(sink_.write(std::as_bytes(std::span(kSignature))));
    return writeChunk("IHDR", header);
  }

  Result<Packed> compress(const Band& band) const {
    const Effort effort = raster_.options.effort;
    Scanlines lines(band, raster_);
    const std::span<const std::byte> filtered = lines.filtered(chooseFilter(lines, effort));
    Packed packed{.checksum = ZlibChecksum::of(filtered)};
    if (band.top == 0) packed.blocks.assign(kZlibHeader.begin(), kZlibHeader.end());
    appendDeflated(packed.blocks, filtered, effort, band.top + band.rows == raster_.size.height);
    return packed;
  }

  Result<> store(const Packed& packed) {
    checksum_.append(packed.checksum);
    return writeChunk("IDAT", packed.blocks);
  }

  Result<> finish() {
    std::vector<std::byte> end;
    appendBigEndian(end, checksum_.value);
    RB_TRY(writeChunk("IDAT", end));
    return writeChunk("IEND", {});
  }

 private:
  Result<> writeChunk(std::string_view type, std::span<const std::byte> data) {
    std::vector<std::byte> chunk;
    chunk.reserve(data.size() + kFramingBytes);
    appendBigEndian(chunk, data.size());
    for (const char letter : type) chunk.push_back(static_cast<std::byte>(letter));
    chunk.insert(chunk.end(), data.begin(), data.end());
    appendBigEndian(chunk, crcOf(std::span(chunk).subspan(4)));
    return sink_.write(chunk);
  }

  const Raster& raster_;
  Sink& sink_;
  ZlibChecksum checksum_;
};

}  // namespace

std::uint32_t crcOf(std::span<const std::byte> bytes) {
  return crc32_gzip_refl(0, reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size());
}

Result<std::unique_ptr<Encoder>> createEncoder(const Raster& raster, Sink& sink) {
  return BandEncoder<Codec>::create(raster, sink);
}

}  // namespace readback::image::png
