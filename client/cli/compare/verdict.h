#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "readback/image/compare.h"

// The result for each pair of images, and its description.

namespace readback::cli {

/// From the most serious to the least.
enum class Status : std::uint8_t { Error, Different, Missing, Extra, Updated, Passed };

inline constexpr std::array<std::string_view, 6> kStatusNames{"error", "different", "missing",
                                                              "extra", "updated",   "passed"};
inline constexpr std::array<std::string_view, 4> kChannelNames{"red", "green", "blue", "alpha"};

constexpr std::string_view nameOf(Status status) {
  return kStatusNames.at(static_cast<std::size_t>(status));
}

constexpr bool isFailure(Status status) { return status < Status::Updated; }

struct Verdict {
  /// In folders, the path within them.
  std::string name;
  Status status = Status::Error;
  std::string message;
  std::optional<pixel::Size> actualSize;
  std::optional<pixel::Size> goldenSize;
  /// Without its marks.
  std::optional<image::Comparison> comparison;
  /// Where the picture of the differences went, if anywhere.
  std::string diff;
  /// Its pictures in the report, as HTML.
  std::string figures;
};

std::string describe(const image::Comparison& comparison, const pixel::Image& actual,
                     const pixel::Image& golden);

std::string describe(const image::CompareRules& rules);

std::size_t countOf(Status status, std::span<const Verdict> verdicts);

/// "5 images: 1 different, 4 passed"
std::string summaryOf(std::span<const Verdict> verdicts);

/// Text of any bytes as the content or a quoted attribute of an XML or HTML element. What is not
/// printable UTF-8 becomes an escape such as \xff.
std::string markup(std::string_view text);

}  // namespace readback::cli
