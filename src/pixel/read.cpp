#include "readback/pixel/read.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <limits>

#include "readback/pixel/converter.h"
#include "readback/pixel/validate.h"

namespace readback::pixel {
namespace {

/// What a bufSize can express.
constexpr std::uint64_t kMaxReadBytes = std::numeric_limits<std::int64_t>::max();

/// GL 4.5, sections 8.4.4.1 and 18.2.9. `inside` is the part of `rect` in the framebuffer.
Result<Footprint> footprintOf(Rect rect, Rect inside, const PackState& pack,
                              std::uint64_t pixelBytes) {
  if (rect.empty()) return Footprint{};
  // Each term is below 2^37, so only rows times stride can overflow.
  const std::uint64_t rowLength = pack.rowLength > 0 ? pack.rowLength : rect.width;
  const std::uint64_t alignment = pack.alignment;
  const std::uint64_t stride = (rowLength * pixelBytes + alignment - 1) / alignment * alignment;
  const std::uint64_t skipRows = pack.skipRows;
  const std::uint64_t skipPixels = pack.skipPixels;
  const std::uint64_t lastRow = skipRows + rect.height - 1;
  const std::uint64_t lastRowBytes = (skipPixels + rect.width) * pixelBytes;
  if (lastRow > (kMaxReadBytes - lastRowBytes) / stride) {
    return fail(ErrorCode::OverLimit,
                "the read needs 2^63 bytes or more; use a smaller rectangle, row length or skip");
  }
  Footprint footprint{.size = lastRow * stride + lastRowBytes, .stride = stride};
  if (inside.empty()) return footprint;

  const std::uint64_t left = std::int64_t{inside.x} - rect.x;
  const std::uint64_t below = std::int64_t{inside.y} - rect.y;
  const std::uint64_t above = rect.height - inside.height - below;
  footprint.offset =
      (skipRows + (pack.invert ? above : below)) * stride + (skipPixels + left) * pixelBytes;
  footprint.rowBytes = inside.width * pixelBytes;
  footprint.rows = inside.height;
  return footprint;
}

/// Fills `out` with the converted bytes of `pixels`, less the first `skip`. Either end may fall
/// within a pixel.
void convertBytes(const Converter& converter, std::span<const std::byte> pixels, std::size_t skip,
                  std::span<std::byte> out) {
  const std::size_t fromBytes = converter.conversion().from.bytes;
  const std::size_t toBytes = converter.conversion().to.bytes;
  while (!out.empty()) {
    const std::span<const std::byte> next = pixels.subspan(skip / toBytes * fromBytes);
    const std::size_t within = skip % toBytes;
    std::size_t done = 0;
    if (within == 0 && out.size() >= toBytes) {
      const std::size_t count = out.size() / toBytes;
      done = count * toBytes;
      converter.run(next.first(count * fromBytes), out.first(done));
    } else {
      std::array<std::byte, kMaxPixelBytes> pixel = {};
      converter.run(next.first(fromBytes), std::span(pixel).first(toBytes));
      done = std::min(toBytes - within, out.size());
      std::memcpy(out.data(), &pixel[within], done);
    }
    skip += done;
    out = out.subspan(done);
  }
}

}  // namespace

struct ReadPlan::State {
  enum class Gaps { Keep, Zero };

  Attachment attachment;
  InternalFormat format;
  Size size;
  Rect inside;
  bool invert;
  Footprint footprint;
  Converter converter;

  /// The source's bytes, from the first pixel of the footprint's row `row` on.
  std::span<const std::byte> pixelsFrom(const ImageView& source, std::uint64_t row) const {
    assert(source.format == format && intersection(source.area, inside) == inside);
    const std::size_t pixelBytes = converter.conversion().from.bytes;
    const std::size_t y = inside.y - source.area.y + (invert ? footprint.rows - 1 - row : row);
    const std::size_t start = y * source.stride + (inside.x - source.area.x) * pixelBytes;
    assert(start + inside.width * pixelBytes <= source.bytes.size());
    return source.bytes.subspan(start);
  }

  /// The footprint, as one long row if its rows follow each other in the source as they do in it.
  Footprint runsIn(const ImageView& source) const {
    const bool joined = !invert && footprint.stride == footprint.rowBytes &&
                        source.stride == inside.width * converter.conversion().from.bytes;
    if (!joined) return footprint;
    return {footprint.size, footprint.offset, 0, footprint.rowBytes * footprint.rows, 1};
  }

  void pack(const ImageView& source, std::uint64_t position, std::span<std::byte> chunk,
            Gaps gaps) const {
    const Footprint runs = runsIn(source);
    const std::uint64_t end = position + chunk.size();
    for (std::uint64_t at = position; at < end;) {
      const Footprint::Piece piece = runs.firstPiece(at, end);
      const std::uint64_t gapEnd = piece.length != 0 ? piece.position : end;
      if (gaps == Gaps::Zero) std::memset(&chunk[at - position], 0, gapEnd - at);
      if (piece.length == 0) break;
      convertBytes(converter, pixelsFrom(source, piece.row), piece.column,
                   chunk.subspan(piece.position - position, piece.length));
      at = piece.position + piece.length;
    }
  }
};

Result<ReadPlan> ReadPlan::create(const FramebufferLayout& layout, const ReadRequest& request,
                                  const std::optional<PackBufferBinding>&) {
  RB_TRY(checkLayout(layout));
  RB_TRY(checkRequest(request));
  if (layout.kind == FramebufferKind::Object && layout.samples > 0) {
    return glError(ErrorCode::InvalidOperation, "SAMPLE_BUFFERS",
                   fmt::format("a framebuffer object with {} samples cannot be read; resolve it "
                               "into one without, or use a window, which resolves itself",
                               layout.samples));
  }
  const Attachment attachment =
      RB_TRY(selectAttachment(layout, request.format, request.readBuffer));
  const InternalFormat format = *formatOf(layout, attachment);
  RB_TRY(checkCompatible(request.format, format));

  const Conversion conversion = conversionFor(format, request);
  const Rect rect = request.rect.value_or(Rect::of(layout.size));
  const Rect inside = intersection(rect, Rect::of(layout.size));
  const Footprint footprint = RB_TRY(footprintOf(rect, inside, request.pack, conversion.to.bytes));
  if (request.bufSize && std::cmp_less(*request.bufSize, footprint.size)) {
    return glError(
        ErrorCode::InvalidOperation, "bufSize",
        fmt::format("bufSize is {}, but the read needs {} bytes", *request.bufSize, footprint.size),
        {fmt::format("{} or more", footprint.size)});
  }
  return ReadPlan(
      std::make_shared<const State>(State{attachment, format, rect.size(), inside,
                                          request.pack.invert, footprint, Converter(conversion)}));
}

Attachment ReadPlan::attachment() const { return state_->attachment; }
Rect ReadPlan::sourceRect() const { return state_->inside; }
Size ReadPlan::size() const { return state_->size; }
const Footprint& ReadPlan::footprint() const { return state_->footprint; }

void ReadPlan::pack(const ImageView& source, std::span<std::byte> destination) const {
  assert(destination.size() >= footprint().size);
  state_->pack(source, 0, destination.first(footprint().size), State::Gaps::Keep);
}

void ReadPlan::packChunk(const ImageView& source, std::uint64_t position,
                         std::span<std::byte> chunk) const {
  state_->pack(source, position, chunk, State::Gaps::Zero);
}

std::optional<std::span<const std::byte>> ReadPlan::borrow(const ImageView& source) const {
  const Footprint runs = state_->runsIn(source);
  if (!state_->converter.copies() || runs.rows != 1 || runs.rowBytes != runs.size ||
      runs.size == 0) {
    return std::nullopt;
  }
  return state_->pixelsFrom(source, 0).first(runs.size);
}

Result<> readPixels(const ImageView& source, const ReadRequest& request,
                    std::span<std::byte> destination) {
  // The image is the whole framebuffer, wherever its area lies.
  ImageView image = source;
  image.area = Rect::of(source.area.size());
  ReadRequest bounded = request;
  bounded.bufSize = std::min(request.bufSize.value_or(kMaxReadBytes), std::ssize(destination));
  const ReadPlan plan =
      RB_TRY(ReadPlan::create(layoutOf(image.format, image.area.size()), bounded));
  plan.pack(image, destination);
  return {};
}

std::string simdTarget() { return kernels::chosenTarget().name; }

}  // namespace readback::pixel
