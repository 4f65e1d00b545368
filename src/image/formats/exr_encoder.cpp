// OpenEXR writes the header. The blocks are made here, since its own way there takes longer than
// ISA-L does to compress them.

#include "exr_encoder.h"

#include <IexBaseExc.h>
#include <ImfChannelList.h>
#include <ImfHeader.h>
#include <ImfStdIO.h>
#include <ImfStringAttribute.h>
#include <ImfVersion.h>

#include <bit>
#include <cassert>
#include <cstring>
#include <set>

#include "../vectors.h"
#include "band_encoder.h"
#include "deflate.h"

namespace readback::image::exr {
namespace {

static_assert(std::endian::native == std::endian::little, "as an EXR's numbers are");

/// ZIP compresses this many rows together.
constexpr std::int32_t kBlockRows = 16;
static_assert(Raster::kBandStep % kBlockRows == 0);

Imf::PixelType typeOf(Scalar scalar) {
  assert(scalar == Scalar::Half || scalar == Scalar::Float || scalar == Scalar::Uint32);
  if (scalar == Scalar::Uint32) return Imf::UINT;
  return scalar == Scalar::Half ? Imf::HALF : Imf::FLOAT;
}

/// The channels of one of a band's layers.
struct Layout {
  std::vector<std::size_t> bytes;
  /// Where each starts in a row of the file, which has all of one channel, then all of the next.
  std::vector<std::size_t> starts;
};

std::vector<Layout> layoutsOf(const Raster& raster) {
  std::vector<Layout> layouts;
  const std::vector<std::string>& names = raster.channels;
  std::size_t channel = 0;
  for (const std::size_t count :
       raster.layers.empty() ? std::vector{names.size()} : raster.layers) {
    Layout& layout = layouts.emplace_back();
    for (const std::size_t end = channel + count; channel < end; ++channel) {
      std::size_t before = 0;  // The file has them in the order of their names.
      for (std::size_t other = 0; other < names.size(); ++other)
        before += names[other] < names[channel] ? sizeOf(raster.scalarOf(other)) : 0;
      layout.bytes.push_back(sizeOf(raster.scalarOf(channel)));
      layout.starts.push_back(before * raster.size.width);
    }
  }
  return layouts;
}

/// With constant sizes, the compiler makes vector code of this.
template <std::size_t kBytes, std::size_t kChannels>
void separateAlike(const std::byte* __restrict from, const Layout& layout, std::size_t width,
                   std::byte* to) {
  std::array<std::byte*, kChannels> planes;
  for (std::size_t c = 0; c < kChannels; ++c) planes[c] = to + layout.starts[c];
  for (std::size_t x = 0; x < width; ++x) {
#pragma GCC unroll 4
    for (std::size_t c = 0; c < kChannels; ++c)
      std::memcpy(planes[c] + x * kBytes, from + (x * kChannels + c) * kBytes, kBytes);
  }
}

/// From a layer's row of pixels to its places in a row of the file.
void separate(const std::byte* from, const Layout& layout, std::size_t width, std::byte* to) {
  const auto are = [&](std::size_t count, std::size_t bytes) {
    return layout.bytes.size() == count &&
           std::cmp_equal(std::ranges::count(layout.bytes, bytes), count);
  };
  if (are(4, 2)) return separateAlike<2, 4>(from, layout, width, to);
  if (are(3, 2)) return separateAlike<2, 3>(from, layout, width, to);
  if (are(4, 4)) return separateAlike<4, 4>(from, layout, width, to);
  if (are(3, 4)) return separateAlike<4, 3>(from, layout, width, to);
  if (are(1, 4)) return separateAlike<4, 1>(from, layout, width, to);
  for (std::size_t x = 0; x < width; ++x) {
    for (std::size_t c = 0; c < layout.bytes.size(); from += layout.bytes[c++])
      std::memcpy(to + layout.starts[c] + x * layout.bytes[c], from, layout.bytes[c]);
  }
}

std::byte stepBetween(std::byte before, std::byte now) {
  return std::byte(std::to_integer<int>(now) - std::to_integer<int>(before) + 128);
}

/// What ZIP does before it deflates: a block's even bytes come before its odd ones, and each is
/// replaced by its difference from the one before, plus 128. This does a row, whose first two bytes
/// are the last of the row before.
void predict(std::span<const std::byte> row, std::byte* even, std::byte* odd) {
  const std::size_t half = row.size() / 2 - 1;
  const auto steps = [&](std::size_t at) {
    return loadOctets(&row[at + 2]) - loadOctets(&row[at]) + 128;
  };
  std::size_t i = 0;
  for (; i + sizeof(Octets) <= half; i += sizeof(Octets)) {
    const Octets low = steps(2 * i);
    const Octets high = steps(2 * i + sizeof(Octets));
    const std::array both{everyOther<0>(low, high), everyOther<1>(low, high)};
    std::memcpy(even + i, both.data(), sizeof(Octets));
    std::memcpy(odd + i, &both[1], sizeof(Octets));
  }
  for (; i < half; ++i) {
    even[i] = stepBetween(row[2 * i], row[2 * i + 2]);
    odd[i] = stepBetween(row[2 * i + 1], row[2 * i + 3]);
  }
}

class Codec {
 public:
  struct Packed {
    std::vector<std::byte> blocks;
    /// Where each block starts.
    std::vector<std::uint64_t> offsets;
  };

  Codec(const Raster& raster, Sink& sink)
      : raster_(raster), sink_(sink), layouts_(layoutsOf(raster)) {}

  /// Leaves room for the table of offsets.
  Result<> start() {
    std::string head = RB_TRY(header());
    tableAt_ = head.size();
    const std::size_t blocks = (raster_.size.height + kBlockRows - 1) / kBlockRows;
    head.resize(tableAt_ + blocks * sizeof(std::uint64_t));
    written_ = head.size();
    return sink_.write(std::as_bytes(std::span(head)));
  }

  Result<Packed> compress(const Band& band) const {
    Packed packed;
    for (std::int32_t y = 0; y < band.rows; y += kBlockRows) {
      const std::vector<std::byte> data = blockAt(band, y, std::min(kBlockRows, band.rows - y));
      const std::array head{band.top + y, static_cast<std::int32_t>(data.size())};
      const auto headBytes = std::as_bytes(std::span(head));
      packed.offsets.push_back(packed.blocks.size());
      packed.blocks.insert(packed.blocks.end(), headBytes.begin(), headBytes.end());
      packed.blocks.insert(packed.blocks.end(), data.begin(), data.end());
    }
    return packed;
  }

  Result<> store(const Packed& packed) {
    for (const std::uint64_t offset : packed.offsets) table_.push_back(written_ + offset);
    written_ += packed.blocks.size();
    return sink_.write(packed.blocks);
  }

  Result<> finish() {
    RB_TRY(sink_.seek(tableAt_));
    return sink_.write(std::as_bytes(std::span(table_)));
  }

 private:
  Result<std::string> header() const try {
    constexpr std::size_t kMaxShortName = 31;
    Imf::Header header(raster_.size.width, raster_.size.height);
    header.compression() = Imf::ZIP_COMPRESSION;
    std::size_t longest = 0;
    for (const auto& [name, text] : raster_.options.attributes) {
      header.insert(name, Imf::StringAttribute(text));
      longest = std::max(longest, name.size());
    }
    for (std::size_t i = 0; i < raster_.channels.size(); ++i) {
      header.channels().insert(raster_.channels[i], Imf::Channel(typeOf(raster_.scalarOf(i))));
      longest = std::max(longest, raster_.channels[i].size());
    }
    header.sanityCheck();
    const std::array start{Imf::MAGIC,
                           Imf::EXR_VERSION | (longest > kMaxShortName ? Imf::LONG_NAMES_FLAG : 0)};
    Imf::StdOSStream stream;
    stream.write(reinterpret_cast<const char*>(start.data()), sizeof start);
    header.writeTo(stream);
    return stream.str();
  } catch (const Iex::BaseExc& error) {
    return fail(ErrorCode::BadInput, "cannot encode the EXR: {}", error.what());
  }

  void makeRow(const Band& band, std::size_t y, std::byte* row) const {
    for (std::size_t layer = 0; layer < layouts_.size(); ++layer) {
      const std::vector<std::byte>& from = band.layers[layer];
      separate(&from[from.size() / band.rows * y], layouts_[layer], raster_.size.width, row);
    }
  }

  std::vector<std::byte> blockAt(const Band& band, std::size_t first, std::size_t rows) const {
    const std::size_t rowBytes = raster_.rowBytes();
    const std::size_t size = rows * rowBytes;
    const auto predicted = std::make_unique_for_overwrite<std::byte[]>(size);
    // With 128 before it, a byte stays as it is.
    std::vector<std::byte> row(2 + rowBytes, std::byte{128});
    withBestVectors([&] {
      for (std::size_t y = 0; y < rows; ++y) {
        makeRow(band, first + y, &row[2]);
        predict(row, &predicted[y * rowBytes / 2], &predicted[(size + y * rowBytes) / 2]);
        std::memcpy(row.data(), &row[rowBytes], 2);
      }
    });
    // The first odd byte follows the last even one.
    predicted[size / 2] = stepBetween(row[0], predicted[size / 2]);

    std::vector block(kZlibHeader.begin(), kZlibHeader.end());
    appendDeflated(block, {predicted.get(), size}, raster_.options.effort, true);
    appendBigEndian(block, ZlibChecksum::of({predicted.get(), size}).value);
    // Readers take a block for compressed only if it is smaller than its pixels.
    if (block.size() < size) return block;
    block.resize(size);
    for (std::size_t y = 0; y < rows; ++y) makeRow(band, first + y, &block[y * rowBytes]);
    return block;
  }

  const Raster& raster_;
  Sink& sink_;
  std::vector<Layout> layouts_;
  std::vector<std::uint64_t> table_;
  std::uint64_t tableAt_ = 0;
  std::uint64_t written_ = 0;
};

}  // namespace

Result<std::unique_ptr<Encoder>> createEncoder(const Raster& raster, Sink& sink) {
  if (std::set(raster.channels.begin(), raster.channels.end()).size() < raster.channels.size())
    return fail(ErrorCode::BadInput, "two of the EXR's channels have one name; rename one");
  return BandEncoder<Codec>::create(raster, sink);
}

}  // namespace readback::image::exr
