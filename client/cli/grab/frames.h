#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "../options.h"

// Which frames a command takes, and the camera of each.

namespace readback::cli {

/// Reads --cameras, and gives the camera flags to each frame if the surface exists already.
Result<Options> withCameras(Options options);

frame::FrameTime timeOf(const Options& options, std::int64_t number);

/// How many of those one request may list.
std::size_t framesInRequest(const Options& options);

/// The size that a frame's camera asks for, unless the user or the surface has chosen one.
std::optional<pixel::Size> ownSizeOf(const Options& options, std::int64_t number);

struct FrameRange {
  std::int64_t first = 0;
  std::int64_t count = 0;
  std::int64_t step = 1;

  /// The frames of --frames, or else the one of --frame.
  static FrameRange whole(const Options& options);
  /// The part of those that --shard leaves to this command.
  static FrameRange own(const Options& options);

  std::int64_t operator[](std::int64_t index) const { return first + index * step; }
};

/// The sizes that the command's own frames ask for, each once. It is never empty.
std::vector<std::optional<pixel::Size>> sizesOf(const Options& options);

/// Warns if a picture of this size distorts what a camera sees.
Result<> checkShape(const Options& options, pixel::Size picture);

}  // namespace readback::cli
