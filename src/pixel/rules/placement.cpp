#include "placement.h"

#include "../transfer/operations.h"
#include "readback/base/checked.h"
#include "readback/pixel/formats.h"

namespace readback::pixel {
namespace {

constexpr std::uint64_t bytesFor(std::uint64_t bits) { return (bits + 7) / 8; }

/// The bits of a bitmap's byte that hold its first `count` pixels.
std::uint8_t firstPixels(std::uint64_t count, const PackState& pack) {
  return static_cast<std::uint8_t>(pack.lsbFirst ? (1U << count) - 1 : 0xFF00U >> count);
}

/// GL 4.5, sections 8.4.4.1 and 18.2.9. `inside` is the part of `rect` that is written.
Result<Footprint> footprintOf(Rect rect, Rect inside, const PackState& pack,
                              std::uint64_t pixelBits) {
  if (rect.empty()) return Footprint{};
  // Each term is below 2^40, so only rows times stride can overflow.
  const std::uint64_t rowLength = pack.rowLength > 0 ? pack.rowLength : rect.width;
  const std::uint64_t alignment = pack.alignment;
  const std::uint64_t stride =
      (bytesFor(rowLength * pixelBits) + alignment - 1) / alignment * alignment;
  const std::uint64_t skipRows = pack.skipRows;
  const std::uint64_t skipPixels = pack.skipPixels;
  const std::uint64_t lastRow = skipRows + rect.height - 1;
  const std::uint64_t lastRowBytes = bytesFor((skipPixels + rect.width) * pixelBits);
  const std::optional<std::uint64_t> size = checkedSize(lastRow, stride, lastRowBytes);
  if (!size) {
    return fail(ErrorCode::OverLimit,
                "the read needs 2^63 bytes or more; use a smaller rectangle, row length or skip");
  }
  Footprint footprint{.size = *size, .stride = stride};
  if (inside.empty()) return footprint;

  const std::uint64_t left = std::int64_t{inside.x} - rect.x;
  const std::uint64_t below = std::int64_t{inside.y} - rect.y;
  const std::uint64_t above = rect.height - inside.height - below;
  const std::uint64_t firstBit = (skipPixels + left) * pixelBits;
  const std::uint64_t endBit = firstBit + inside.width * pixelBits;
  footprint.offset = (skipRows + (pack.invert ? above : below)) * stride + firstBit / 8;
  footprint.rowBytes = bytesFor(endBit) - firstBit / 8;
  footprint.rows = inside.height;
  footprint.firstByteGaps = firstPixels(firstBit % 8, pack);
  footprint.lastByteGaps = ~firstPixels((endBit - 1) % 8 + 1, pack);
  return footprint;
}

/// What remains of `rect` keeps its corner.
Rect convolved(Rect rect, const ReadRequest& request) {
  const std::optional<Convolution>& convolution = request.transfer.convolution;
  if (!convolution || convolution->borderMode != BorderMode::REDUCE || !takesImaging(request)) {
    return rect;
  }
  const auto [width, height] = reduced(rect.size(), convolution->size);
  return {rect.x, rect.y, width, height};
}

bool sinks(const ReadRequest& request) {
  const TransferState& state = request.transfer;
  return ((state.histogram && state.histogram->sink) || (state.minmax && state.minmax->sink)) &&
         takesImaging(request);
}

}  // namespace

Result<Placement> placementOf(const ReadRequest& request, Size framebuffer) {
  const Rect rect = request.rect.value_or(Rect::of(framebuffer));
  const Rect inside = intersection(rect, Rect::of(framebuffer));
  const Rect packed = convolved(rect, request);
  if (sinks(request)) return Placement{inside, packed.size()};
  const std::uint64_t pixelBits =
      request.type == Type::BITMAP ? 1 : 8 * bytesPerPixel({request.format, request.type});
  const Footprint footprint =
      RB_TRY(footprintOf(packed, convolved(inside, request), request.pack, pixelBits));
  return Placement{inside, packed.size(), footprint};
}

}  // namespace readback::pixel
