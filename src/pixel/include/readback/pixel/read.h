#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "readback/base/result.h"
#include "readback/pixel/footprint.h"
#include "readback/pixel/framebuffer.h"
#include "readback/pixel/image.h"
#include "readback/pixel/request.h"

namespace readback::pixel {

/// A buffer object that is bound to PIXEL_PACK_BUFFER, and glReadPixels' `data` as an offset in it.
struct PackBufferBinding {
  std::uint64_t size = 0;
  bool mapped = false;
  std::int64_t offset = 0;
};

/// A validated read. All of glReadPixels' errors come from `create`; running it cannot fail. It is
/// immutable and cheap to copy, and any number of threads may run it on any number of frames.
class ReadPlan {
 public:
  /// With a pack buffer, the destination is that buffer's whole store.
  static Result<ReadPlan> create(const FramebufferLayout& layout, const ReadRequest& request,
                                 const std::optional<PackBufferBinding>& packBuffer = {});

  /// The attachment that is read.
  Attachment attachment() const;
  /// The pixels of it that are needed, which a `source` must cover. It may be empty.
  Rect sourceRect() const;
  /// The width and height of the image that is packed.
  Size size() const;
  const Footprint& footprint() const;

  /// Packs the read into `destination`, which holds at least `footprint().size` bytes. Gaps stay as
  /// they were.
  void pack(const ImageView& source, std::span<std::byte> destination) const;

  /// The same for the part of the destination that `part` is, which begins at `position`.
  void pack(const ImageView& source, std::uint64_t position, std::span<std::byte> part) const;

  /// The same for a read that is one of so many equal bands of a picture. A large picture is
  /// written past the caches, which is faster.
  void packBand(const ImageView& source, std::span<std::byte> destination, int bands) const;

  /// Fills `chunk` with the bytes of the packed buffer from `position` on, with zeros in the gaps.
  /// A chunk may start and end anywhere, within a pixel too.
  void packChunk(const ImageView& source, std::uint64_t position, std::span<std::byte> chunk) const;

  /// The histogram and minmax that the request asked for; empty at no cost if it asked for none.
  Statistics measure(const ImageView& source) const;

  /// The whole packed buffer, if `source` already holds exactly those bytes.
  std::optional<std::span<const std::byte>> borrow(const ImageView& source) const;

 private:
  struct State;
  explicit ReadPlan(std::shared_ptr<const State> state) : state_(std::move(state)) {}

  std::shared_ptr<const State> state_;
};

/// glReadnPixels on an image in memory; `destination`'s size is the bufSize.
Result<> readPixels(const ImageView& source, const ReadRequest& request,
                    std::span<std::byte> destination);

/// The instruction set that the kernels use on this CPU, such as "AVX2".
std::string simdTarget();

}  // namespace readback::pixel
