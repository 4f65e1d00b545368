#include "encodings.h"

#define ZLIB_CONST
#include <fmt/format.h>
#include <zlib.h>

#include <algorithm>
#include <cassert>
#include <new>

#include "readback/image/jpeg.h"
#include "runs.h"

namespace readback::vnc {
namespace {

using image::Subsampling;

/// The quality levels mean what they do in TigerVNC, TurboVNC and LibVNCServer.
constexpr std::array kJpegQualities{15, 29, 41, 42, 62, 77, 79, 86, 92, 100};
/// zlib's level for each compression level.
constexpr std::array kZlibLevels{1, 1, 3, 4, 5, 6, 6, 7, 8, 9};
constexpr std::array kZlibHeader{std::byte{0x78}, std::byte{0x01}};

/// Appends deflate blocks that refer to nothing before them, and end on a whole byte without ending
/// the stream.
void deflateTo(Bytes& out, std::span<const std::byte> bytes, int compression,
               int strategy = Z_DEFAULT_STRATEGY) {
  struct Stream : z_stream {
    Stream() : z_stream{} {
      if (deflateInit2(this, Z_BEST_SPEED, Z_DEFLATED, -MAX_WBITS, 8, Z_DEFAULT_STRATEGY) != Z_OK)
        throw std::bad_alloc();
    }
    Stream(const Stream&) = delete;
    Stream& operator=(const Stream&) = delete;
    ~Stream() { deflateEnd(this); }
  };
  constexpr std::size_t kFlushBytes = 16;
  thread_local Stream stream;

  deflateReset(&stream);
  deflateParams(&stream, kZlibLevels.at(compression), strategy);
  const std::size_t start = out.size();
  out.resize(start + deflateBound(&stream, bytes.size()) + kFlushBytes);
  stream.next_in = reinterpret_cast<const Bytef*>(bytes.data());
  stream.avail_in = bytes.size();
  stream.next_out = reinterpret_cast<Bytef*>(&out[start]);
  stream.avail_out = out.size() - start;
  const int status = deflate(&stream, Z_SYNC_FLUSH);
  assert(status == Z_OK && stream.avail_out > 0);
  out.resize(out.size() - stream.avail_out);
}

std::size_t areaOf(Size size) { return static_cast<std::size_t>(size.width) * size.height; }

void putPixels(Bytes& out, const PixelGrid& raster, const PixelWriter& writer) {
  for (std::int32_t y = 0; y < raster.size.height; ++y) writer.put(out, raster.row(y));
}

/// How far each byte of RGB lies from its prediction: left plus above, less above left.
Bytes gradientOf(const PixelGrid& raster) {
  const std::size_t rowBytes = raster.row(0).size();
  const Bytes black(rowBytes);
  Bytes out(rowBytes * raster.size.height);
  for (std::int32_t y = 0; y < raster.size.height; ++y) {
    const std::byte* const row = raster.row(y).data();
    const std::byte* const above = y == 0 ? black.data() : raster.row(y - 1).data();
    std::byte* const to = &out[rowBytes * y];
    const auto level = [](std::byte value) { return std::to_integer<int>(value); };
    for (std::size_t i = 0; i < 3; ++i)
      to[i] = static_cast<std::byte>(level(row[i]) - level(above[i]));
    for (std::size_t i = 3; i < rowBytes; ++i) {
      const int guess = level(row[i - 3]) + level(above[i]) - level(above[i - 3]);
      to[i] = static_cast<std::byte>(level(row[i]) - std::clamp(guess, 0, 255));
    }
  }
  return out;
}

class Tight {
 public:
  Tight(const Picture& picture, const Style& style, Encoded& out)
      : picture_(picture), style_(style), writer_(style.format, Encoding::Tight), out_(out) {}

  /// Flat artwork is smaller with a palette, and exact; the rest is smaller as a JPEG.
  Result<> add(Rect rect) {
    const PixelGrid raster = picture_.grid.crop(rect);
    const std::size_t area = areaOf(rect.size());
    const std::size_t flat = area / kFlatRunLength + kRunsPerJpegHeader;
    const std::vector<Run> runs = runsOf(raster, style_.quality ? flat : area);
    const Palette palette = Palette::of(runs, 256);
    if (palette.colors.empty() && !runs.empty() && runs.size() <= flat && area > kLeastSplit) {
      Rect first = rect;
      Rect second = rect;
      const bool wide = rect.width > rect.height;
      const std::int32_t half = (wide ? first.width : first.height) /= 2;
      (wide ? second.x : second.y) += half;
      (wide ? second.width : second.height) -= half;
      RB_TRY(add(first));
      return add(second);
    }

    ++out_.rects;
    putRect(out_.bytes, rect, Encoding::Tight);
    if (runs.size() == 1) {
      put<1>(out_.bytes, kFill);
      writer_.put(out_.bytes, runs[0].color);
    } else if (!palette.colors.empty()) {
      putIndexed(rect.size(), runs, palette);
    } else if (style_.quality) {
      out_.lossy.push_back(rect);
      return putJpeg(raster, *style_.quality);
    } else if (style_.gradient && writer_.pixelBytes() == 3 && runs.size() > flat) {
      put<1>(out_.bytes, kFiltered | kResetStream);
      put<1>(out_.bytes, kGradientFilter);
      putData(gradientOf(raster), Z_RLE);  // The residue has no repeats but runs.
    } else {
      Bytes pixels;
      putPixels(pixels, raster, writer_);
      put<1>(out_.bytes, kResetStream);
      putData(pixels);
    }
    return {};
  }

 private:
  enum Control : std::uint8_t { kResetStream = 0x01, kFiltered = 0x40, kFill = 0x80, kJpeg = 0x90 };
  static constexpr std::uint8_t kPaletteFilter = 1;
  static constexpr std::uint8_t kGradientFilter = 2;
  /// Tight sends fewer bytes than this as they are.
  static constexpr std::size_t kLeastCompressed = 12;
  static constexpr std::size_t kFlatRunLength = 10;
  static constexpr std::size_t kRunsPerJpegHeader = 300;
  /// Splits a rectangle with too many colours for a palette. The least size also bounds an update's
  /// rectangles.
  static constexpr std::size_t kLeastSplit = std::size_t{128} * 128;

  void putIndexed(Size size, std::span<const Run> runs, const Palette& palette) {
    put<1>(out_.bytes, kFiltered | kResetStream);
    put<1>(out_.bytes, kPaletteFilter);
    put<1>(out_.bytes, palette.colors.size() - 1);
    for (const Color color : palette.colors) writer_.put(out_.bytes, color);

    Bytes indices(areaOf(size));
    auto to = indices.begin();
    for (std::size_t i = 0; i < runs.size(); ++i)
      to = std::fill_n(to, runs[i].length, palette.indices[i]);
    if (palette.colors.size() > 2) return putData(indices);

    const std::size_t width = size.width;
    const std::size_t stride = (width + 7) / 8;
    Bytes bits(stride * size.height);
    for (std::size_t y = 0; y < bits.size() / stride; ++y) {
      for (std::size_t x = 0; x < width; ++x)
        bits[y * stride + x / 8] |= indices[y * width + x] << (7 - x % 8);
    }
    putData(bits);
  }

  Result<> putJpeg(const PixelGrid& raster, int level) {
    constexpr std::array kSubsamplings{Subsampling::S420, Subsampling::S422, Subsampling::S444,
                                       Subsampling::S444};
    put<1>(out_.bytes, kJpeg);
    putCounted(RB_TRY(compressJpeg(raster, {.channels = image::JpegLayout::Rgb,
                                            .quality = kJpegQualities.at(level),
                                            .subsampling = kSubsamplings.at(level / 3)})));
    return {};
  }

  void putData(std::span<const std::byte> data, int strategy = Z_DEFAULT_STRATEGY) {
    if (data.size() < kLeastCompressed) return append(out_.bytes, data);
    Bytes stream(kZlibHeader.begin(), kZlibHeader.end());
    deflateTo(stream, data, style_.compression, strategy);
    putCounted(stream);
  }

  /// The length takes up to three bytes, of 7, 7 and 8 bits, the lowest first.
  void putCounted(std::span<const std::byte> bytes) {
    std::size_t rest = bytes.size();
    for (int i = 0; i < 2 && rest > 0x7F; ++i, rest >>= 7) put<1>(out_.bytes, rest | 0x80);
    put<1>(out_.bytes, rest);
    append(out_.bytes, bytes);
  }

  const Picture& picture_;
  const Style& style_;
  PixelWriter writer_;
  Encoded& out_;
};

/// Solid, runs with or without a palette, or raw: whichever is likely the smallest.
void putZrleTile(Bytes& out, const PixelGrid& tile, const PixelWriter& writer) {
  constexpr std::uint8_t kRuns = 0x80;
  const std::size_t area = areaOf(tile.size);
  const std::vector<Run> runs = runsOf(tile, area);
  if (runs.size() == 1) {
    put<1>(out, 1);
    return writer.put(out, runs[0].color);
  }
  const Palette palette = Palette::of(runs, 127);
  const std::size_t pixelBytes = writer.pixelBytes();
  const std::size_t plainBytes = runs.size() * (pixelBytes + 1);
  const std::size_t indexedBytes = palette.colors.size() * pixelBytes + runs.size() * 2;
  const bool indexed = !palette.colors.empty() && indexedBytes < plainBytes;
  if ((indexed ? indexedBytes : plainBytes) >= area * pixelBytes) {
    put<1>(out, 0);
    return putPixels(out, tile, writer);
  }

  put<1>(out, kRuns | (indexed ? palette.colors.size() : 0));
  if (indexed) {
    for (const Color color : palette.colors) writer.put(out, color);
  }
  for (std::size_t i = 0; i < runs.size(); ++i) {
    const std::uint32_t more = runs[i].length - 1;
    if (indexed) {
      out.push_back(more == 0 ? palette.indices[i] : palette.indices[i] | std::byte{kRuns});
      if (more == 0) continue;
    } else {
      writer.put(out, runs[i].color);
    }
    out.insert(out.end(), more / 255, std::byte{255});
    put<1>(out, more % 255);
  }
}

void putZrle(Bytes& out, const PixelGrid& raster, const Style& style) {
  constexpr std::int32_t kTile = 64;
  const PixelWriter writer(style.format, Encoding::Zrle);
  Bytes tiles;
  for (std::int32_t y = 0; y < raster.size.height; y += kTile) {
    for (std::int32_t x = 0; x < raster.size.width; x += kTile) {
      const Rect tile = intersection({x, y, kTile, kTile}, Rect::of(raster.size));
      putZrleTile(tiles, raster.crop(tile), writer);
    }
  }
  Bytes blocks;
  deflateTo(blocks, tiles, style.compression);
  put<4>(out, blocks.size());
  append(out, blocks);
}

}  // namespace

Style Style::of(const PixelFormat& format, const Capabilities& capabilities) {
  const bool jpeg = capabilities.encoding == Encoding::Tight && format.bits > 8 && !format.mapped;
  return {format, capabilities.encoding, jpeg ? capabilities.quality : std::nullopt,
          capabilities.encoding == Encoding::Raw ? 0 : capabilities.compression,
          capabilities.encoding == Encoding::Tight && !capabilities.quality};
}

Result<Encoded> encode(const Picture& picture, Rect rect, const Style& style) {
  Encoded out;
  if (style.encoding == Encoding::Tight) {
    RB_TRY(Tight(picture, style, out).add(rect));
    return out;
  }
  out.rects = 1;
  putRect(out.bytes, rect, style.encoding);
  if (style.encoding == Encoding::Zrle) {
    putZrle(out.bytes, picture.grid.crop(rect), style);
  } else {
    putPixels(out.bytes, picture.grid.crop(rect), PixelWriter(style.format));
  }
  return out;
}

Bytes beginningZrle(const Encoded& first) {
  constexpr std::size_t kRectHeader = 12;
  const auto blocks = std::span(first.bytes).subspan(kRectHeader + 4);
  Bytes out(first.bytes.begin(), first.bytes.begin() + kRectHeader);
  put<4>(out, kZlibHeader.size() + blocks.size());
  append(out, kZlibHeader);
  append(out, blocks);
  return out;
}

}  // namespace readback::vnc
