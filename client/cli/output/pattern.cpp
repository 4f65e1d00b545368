#include "pattern.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

namespace readback::cli {

std::optional<Pattern> Pattern::find(std::string_view path) {
  std::optional<Pattern> found;
  for (std::size_t start = path.rfind('/') + 1; start < path.size(); ++start) {
    std::size_t end = start;
    std::size_t digits = 0;
    if (path[start] == '#') {
      end = std::min(path.find_first_not_of('#', start), path.size());
      digits = end - start;
    } else if (path[start] == '%') {
      std::uint8_t width = 0;  // Wider than any file name can be.
      const auto [next, status] =
          std::from_chars(path.data() + start + 1, path.data() + path.size(), width);
      const std::size_t letter = next - path.data();
      if (status != std::errc::result_out_of_range && path.substr(letter).starts_with('d'))
        end = letter + 1;
      digits = width;
    }
    if (end == start) continue;
    found = {std::string(path.substr(0, start)), digits, std::string(path.substr(end))};
    start = end - 1;
  }
  return found;
}

std::string Pattern::pathOf(std::int64_t frame) const {
  return fmt::format("{}{:0{}}{}", prefix, frame, digits, suffix);
}

}  // namespace readback::cli
