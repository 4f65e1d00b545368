#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "../output/output.h"
#include "readback/client/client.h"
#include "readback/client/resume.h"

// A picture that is drawn piece by piece on a small surface.

namespace readback::cli {

struct Tiling {
  pixel::Size picture;
  /// The surface's size. Both sides are even, so that derivatives pair the same pixels as in one
  /// piece.
  pixel::Size tile;

  /// Empty if the source is drawn in one piece.
  static Result<std::optional<Tiling>> choose(const client::Content* content,
                                              const frame::SurfaceSpec& spec,
                                              const Options& options, const client::Client& client);
};

/// Gives an output the bytes that reads of the whole picture would, one band of tiles at a time.
class TiledReader {
 public:
  /// `layout` is the whole picture's.
  static Result<TiledReader> create(const Tiling& tiling, const pixel::FramebufferLayout& layout,
                                    const std::vector<pixel::ReadRequest>& requests);

  /// `progress` is told the part of the frame that is done.
  Result<> read(client::RenewableSurface& surface, frame::FrameTime time, Output& output,
                const std::function<void(double)>& progress);

 private:
  struct Read {
    /// For one tile, but for its rectangle.
    pixel::ReadRequest request;
    /// Of the whole read.
    pixel::Footprint footprint;
    /// Tightly packed rows, in the order in which they are written.
    std::vector<std::byte> band;
    std::uint64_t rowsWritten = 0;
    std::uint64_t bytesWritten = 0;
  };

  Result<> fillBand(client::Surface& surface, frame::FrameTime time, pixel::Rect band);
  Result<> writeBand(std::size_t index, Output& output);
  Result<> writeZerosUpTo(std::uint64_t position, std::size_t index, Output& output);

  Tiling tiling_;
  /// The part of the picture that is read.
  pixel::Rect area_;
  std::int32_t bandRows_ = 0;
  std::vector<Read> reads_;
};

}  // namespace readback::cli
