#pragma once

#include <optional>

// Conversions of single values. enums.cpp checks that they suit each enum.

namespace readback::proto {

/// Between a GL enum of ours and of the API; both have GL's values.
template <class To, class From>
To same(From value) {
  return static_cast<To>(value);
}

/// For enums of ours that are not GL's. The API's value is one more, and UNSPECIFIED stands
/// for our first.
template <class To, class From>
To listed(From value) {
  return static_cast<To>(static_cast<int>(value) + 1);
}

template <class To, class From>
To unlisted(From value) {
  return static_cast<To>(value == 0 ? 0U : static_cast<unsigned>(value) - 1);
}

template <class T>
std::optional<T> when(bool present, T value) {
  return present ? std::optional<T>(std::move(value)) : std::nullopt;
}

}  // namespace readback::proto
