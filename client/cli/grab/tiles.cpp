#include "tiles.h"

#include <algorithm>
#include <array>

#include "readback/pixel/formats.h"

namespace readback::cli {
namespace {

/// A framebuffer that would take more is drawn in tiles, if the read allows it.
constexpr std::uint64_t kMaxWholeBytes = std::uint64_t{1} << 30;
/// The memory for one band of tiles. A band always has at least two rows.
constexpr std::uint64_t kMaxBandBytes = std::uint64_t{16} << 20;
constexpr std::int32_t kMaxTileSide = 8192;
/// The size that is assumed for a buffer whose format the content chooses.
constexpr std::uint64_t kUsualPixelBytes = 4;

std::int32_t evenAbove(std::int32_t value) { return value + value % 2; }

std::int32_t rowsInBand(std::uint64_t rowBytes, std::int32_t most) {
  const std::uint64_t fitting = kMaxBandBytes / std::max<std::uint64_t>(rowBytes, 1) / 2 * 2;
  return static_cast<std::int32_t>(std::clamp<std::uint64_t>(fitting, 2, most));
}

std::uint64_t colorBytes(const frame::SurfaceSpec& spec) {
  std::uint64_t sum = 0;
  for (const pixel::InternalFormat color : spec.colors)
    sum += pixel::isKnown(color) ? pixel::bytesPerPixel(color) : 0;
  return std::max(sum, kUsualPixelBytes);
}

/// What keeps a command from being done in tiles; empty if nothing does.
std::string_view obstacle(const Options& options, pixel::Size picture) {
  const pixel::ReadRequest& request = options.read.request;
  const std::int32_t rowLength = request.pack.rowLength;
  if (request.transfer.convolution) return "a convolution";
  if (request.transfer.histogram || request.transfer.minmax) return "HISTOGRAM or MINMAX";
  if (options.read.type == pixel::Type::BITMAP) return "BITMAP";
  if (rowLength > 0 && rowLength < (request.rect ? request.rect->width : picture.width))
    return "a PACK_ROW_LENGTH under the width";
  if (options.swap) return "--swap";
  if (options.playback.delivery == frame::Delivery::LatestFrame) return "--latest";
  return {};
}

}  // namespace

Result<std::optional<Tiling>> Tiling::choose(const client::Content* content,
                                             const frame::SurfaceSpec& spec, const Options& options,
                                             const client::Client& client) {
  if (content == nullptr || (content->spec.kind == frame::ContentKind::Image && !spec.size)) {
    if (!options.tile) return std::nullopt;
    return fail(ErrorCode::BadInput,
                "--tile needs a shader's or model's file, or an image's with --size");
  }
  if (!spec.size && !options.tile) return std::nullopt;

  const pixel::Size picture = frame::layoutOf(spec).size;
  const std::int32_t side = std::max(picture.width, picture.height);
  if (side > frame::kMaxPictureSide) {
    return fail(ErrorCode::OverLimit, "{}x{} is over the limit of {} pixels a side", picture.width,
                picture.height, frame::kMaxPictureSide);
  }
  const std::int32_t maxSide = RB_TRY(client.info()).device.maxSide;
  const bool needed = options.tile || side > maxSide;
  const std::uint64_t pixelBytes =
      (colorBytes(spec) + kUsualPixelBytes) * std::max(spec.samples, 1);
  const bool large =
      static_cast<std::uint64_t>(picture.width) * picture.height > kMaxWholeBytes / pixelBytes;
  const std::string_view cause = obstacle(options, picture);
  if (!needed && (!large || !cause.empty())) return std::nullopt;
  if (!cause.empty()) {
    return fail(
        ErrorCode::BadInput,
        "{} does not work in tiles; leave it out, or draw in one piece: without --tile, and "
        "at most {} pixels a side",
        cause, maxSide);
  }

  const std::int32_t most = (options.tile ? maxSide : std::min(maxSide, kMaxTileSide)) / 2 * 2;
  const std::int32_t columns = (picture.width + most - 1) / most;
  const pixel::Size wanted =
      options.tile.value_or(pixel::Size{(picture.width + columns - 1) / columns, most});
  const std::int32_t width = evenAbove(std::min({wanted.width, picture.width, most}));
  const std::int32_t height = evenAbove(std::min({wanted.height, picture.height, most}));
  return Tiling{picture, {width, rowsInBand(colorBytes(spec) * picture.width, height)}};
}

Result<TiledReader> TiledReader::create(const Tiling& tiling,
                                        const pixel::FramebufferLayout& layout,
                                        const std::vector<pixel::ReadRequest>& requests) {
  TiledReader reader;
  reader.tiling_ = tiling;
  std::uint64_t rowBytes = 0;
  for (pixel::ReadRequest request : requests) {
    const pixel::ReadPlan whole = RB_TRY(planLocally(layout, request));
    reader.area_ = whole.sourceRect();
    rowBytes += whole.footprint().rowBytes;
    // The footprint already accounts for the pack parameters.
    request.pack = {
        .alignment = 1, .swapBytes = request.pack.swapBytes, .invert = request.pack.invert};
    request.bufSize.reset();
    request.dstOffset = 0;
    reader.reads_.push_back({std::move(request), whole.footprint()});
  }
  reader.bandRows_ = rowsInBand(rowBytes, tiling.tile.height);
  return reader;
}

Result<> TiledReader::read(client::RenewableSurface& surface, frame::FrameTime time, Output& output,
                           const std::function<void(double)>& progress) {
  for (Read& read : reads_) read.rowsWritten = read.bytesWritten = 0;
  RB_TRY(output.beginFrame({.frame = time.number}));

  // Tiles are aligned to the whole picture, so a rectangle gets the same pixels as a full read.
  const std::int32_t lowest = area_.y / bandRows_;
  const std::int32_t count =
      area_.empty() ? 0 : (area_.y + area_.height - 1) / bandRows_ - lowest + 1;
  const bool downwards = reads_.front().request.pack.invert;
  for (std::int32_t i = 0; i < count; ++i) {
    const std::int32_t y = (lowest + (downwards ? count - 1 - i : i)) * bandRows_;
    time.tile = {tiling_.picture, 0, y};
    const pixel::Rect band = intersection(area_, {area_.x, y, area_.width, bandRows_});
    RB_TRY(surface.attempt({time.number, i > 0},
                           [&](client::Surface& now) { return fillBand(now, time, band); }));
    for (std::size_t index = 0; index < reads_.size(); ++index) RB_TRY(writeBand(index, output));
    progress(static_cast<double>(i + 1) / count);
  }
  for (std::size_t index = 0; index < reads_.size(); ++index)
    RB_TRY(writeZerosUpTo(reads_[index].footprint.size, index, output));
  return output.endFrame();
}

Result<> TiledReader::fillBand(client::Surface& surface, frame::FrameTime time, pixel::Rect band) {
  std::vector<pixel::ReadRequest> requests;
  for (Read& read : reads_) {
    read.band.resize(read.footprint.rowBytes * band.height);
    requests.push_back(read.request);
  }
  const std::int32_t width = tiling_.tile.width;
  for (std::int32_t x = band.x / width * width; x < band.x + band.width; x += width) {
    time.tile->x = x;
    const pixel::Rect part = intersection(band, {x, band.y, width, band.height});
    for (std::size_t i = 0; i < reads_.size(); ++i)
      requests[i].rect = {part.x - x, part.y - time.tile->y, part.width, part.height};

    client::PixelStream pixels = RB_TRY(surface.read(requests, time));
    for (Read& read : reads_) {
      const std::uint64_t stride = read.footprint.rowBytes;
      const std::uint64_t pixelBytes = stride / band.width;
      const std::uint64_t runBytes = pixelBytes * part.width;
      const auto header = RB_TRY(pixels.next());
      if (!header || header->footprint.size != runBytes * band.height)
        return fail(ErrorCode::Unavailable, "the server sent a tile of another size");

      std::uint64_t position = 0;
      RB_TRY(pixels.receive([&](std::span<const std::byte> piece) {
        while (!piece.empty()) {
          const std::uint64_t column = position % runBytes;
          const auto run = piece.first(std::min<std::uint64_t>(piece.size(), runBytes - column));
          std::ranges::copy(
              run,
              &read.band[position / runBytes * stride + (part.x - band.x) * pixelBytes + column]);
          position += run.size();
          piece = piece.subspan(run.size());
        }
        return Result<>();
      }));
    }
  }
  return {};
}

Result<> TiledReader::writeBand(std::size_t index, Output& output) {
  Read& read = reads_[index];
  const pixel::Footprint& footprint = read.footprint;
  for (std::size_t start = 0; start < read.band.size(); start += footprint.rowBytes) {
    RB_TRY(writeZerosUpTo(footprint.offset + read.rowsWritten++ * footprint.stride, index, output));
    RB_TRY(output.write(std::span(read.band).subspan(start, footprint.rowBytes), index));
    read.bytesWritten += footprint.rowBytes;
  }
  return {};
}

Result<> TiledReader::writeZerosUpTo(std::uint64_t position, std::size_t index, Output& output) {
  static const std::array<std::byte, std::size_t{64} << 10> kZeros{};
  for (std::uint64_t& written = reads_[index].bytesWritten; written < position;) {
    const std::size_t count = std::min<std::uint64_t>(kZeros.size(), position - written);
    RB_TRY(output.write(std::span(kZeros).first(count), index));
    written += count;
  }
  return {};
}

}  // namespace readback::cli
