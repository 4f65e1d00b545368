#include <fmt/format.h>

#include <algorithm>

#include "checks.h"

namespace readback::cli {

void Findings::compare(std::string_view what, std::span<const std::byte> found,
                       std::span<const std::byte> expected) {
  ++compared;
  if (std::ranges::equal(found, expected)) return;
  const std::size_t first = std::ranges::mismatch(found, expected).in1 - found.begin();
  const auto around = [at = first / 4 * 4](std::span<const std::byte> bytes) {
    std::string text;
    for (std::size_t i = at; i < std::min(at + 8, bytes.size()); ++i)
      text += fmt::format(" {:02x}", std::to_integer<int>(bytes[i]));
    return text;
  };
  failures.push_back(fmt::format("{}: from byte {} of {}, read{} and not{}", what, first / 4 * 4,
                                 expected.size(), around(found), around(expected)));
}

void Findings::note(std::string_view what, const Result<>& outcome) {
  if (outcome) return;
  ++compared;
  failures.push_back(fmt::format("{}: {}", what, outcome.error().message));
}

bool Findings::hasTime() {
  cutShort = Clock::now() > deadline;
  return !cutShort;
}

}  // namespace readback::cli
