#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "readback/output/plan.h"

namespace readback::http {

inline constexpr std::size_t kMaxParameters = 256;

/// What a URL asks of a surface.
struct Query {
  output::OutputRequest wanted;
  /// The frame to draw first.
  std::optional<frame::FrameTime> time;
  /// What viewers see, read without disturbing them.
  bool shown = false;
  /// Of a thumbnail.
  std::optional<std::int32_t> maxSide;
  /// How many of the exact bytes to send, from the first on.
  std::optional<std::uint64_t> head;
};

/// `file` is "pixels.png", another such name or "statistics"; any other is NotFound. `query` is
/// what follows the "?", still percent-encoded.
Result<Query> parseQuery(std::string_view file, std::string_view query);

}  // namespace readback::http
