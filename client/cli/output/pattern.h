#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace readback::cli {

/// A path with a place for the frame number.
struct Pattern {
  std::string prefix;
  std::size_t digits = 0;  ///< At least so many, with leading zeros.
  std::string suffix;

  /// The place is the last run of #, or the last %d or %0Nd, in the file's name. All else is text.
  static std::optional<Pattern> find(std::string_view path);

  std::string pathOf(std::int64_t frame) const;
};

}  // namespace readback::cli
