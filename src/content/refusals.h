#pragma once

#include <algorithm>
#include <initializer_list>
#include <string>
#include <string_view>
#include <vector>

#include "readback/content/content.h"
#include "readback/pixel/validate.h"

// The refusals that buffers, textures, programs and draws have in common.

namespace readback::content {

template <class... Args>
Failure refuse(ErrorCode glCode, std::string_view field, fmt::format_string<Args...> cause,
               Args&&... args) {
  return pixel::glError(glCode, field, fmt::format(cause, std::forward<Args>(args)...));
}

/// INVALID_OPERATION for a name that is none of `known`. `what` is a noun such as "uniform".
Failure unknownName(std::string_view what, std::string_view name, std::vector<std::string> known);

/// An enum's values from `first` to `last`.
template <class Enum>
struct EnumRange {
  Enum first;
  Enum last = first;
};

/// INVALID_ENUM unless the value lies in one of the ranges, which `names` sums up.
template <class Enum>
Result<> checkEnum(std::string_view field, Enum value,
                   std::initializer_list<EnumRange<Enum>> ranges, std::string_view names) {
  const auto holds = [&](auto range) { return range.first <= value && value <= range.last; };
  if (std::ranges::any_of(ranges, holds)) return {};
  return refuse(ErrorCode::InvalidEnum, field, "{} cannot be {:#06x}; use {}", field,
                static_cast<std::uint32_t>(value), names);
}

Result<std::span<const std::byte>> findFile(const Files& files, std::string_view name);

}  // namespace readback::content
