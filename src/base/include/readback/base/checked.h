#pragma once

#include <cstdint>
#include <optional>

namespace readback {

/// The largest size in bytes. GL's sizes and offsets are signed.
inline constexpr std::uint64_t kMaxSize = INT64_MAX;

/// `count` × `each` + `extra`, if that is at most `limit`. It cannot overflow.
constexpr std::optional<std::uint64_t> checkedSize(std::uint64_t count, std::uint64_t each,
                                                   std::uint64_t extra = 0,
                                                   std::uint64_t limit = kMaxSize) {
  if (extra > limit || (each != 0 && count > (limit - extra) / each)) return std::nullopt;
  return count * each + extra;
}

}  // namespace readback
