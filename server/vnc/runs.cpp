#include "runs.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

namespace readback::vnc {

std::vector<Run> runsOf(const PixelGrid& raster, std::size_t most) {
  const auto load = [](const std::byte* at) {
    std::uint64_t word = 0;
    std::memcpy(&word, at, sizeof word);
    return word;
  };
  std::vector<Run> runs;
  for (std::int32_t y = 0; y < raster.size.height; ++y) {
    const std::byte* const row = raster.row(y).data();
    const std::size_t end = raster.row(y).size();
    for (std::size_t start = 0; start < end;) {
      // A run lasts for as long as each byte equals the one a pixel further on.
      std::size_t at = start;
      std::uint64_t unequal = 0;
      while (at < end && (unequal = load(row + at) ^ load(row + at + 3)) == 0) at += 8;
      if (unequal != 0) at += std::countr_zero(unequal) / 8;
      const auto length = static_cast<std::uint32_t>((std::min(at + 3, end) - start) / 3);
      const auto color = static_cast<Color>(load(row + start) & 0xFFFFFF);
      if (runs.empty() || runs.back().color != color) runs.push_back({color});
      runs.back().length += length;
      start += std::size_t{3} * length;
    }
    if (runs.size() > most) return {};
  }
  return runs;
}

Palette Palette::of(std::span<const Run> runs, std::size_t most) {
  constexpr int kSlotBits = 10;
  std::array<std::uint16_t, 1 << kSlotBits> slots{};  // an index plus one
  Palette palette;
  for (const Run run : runs) {
    std::size_t slot = run.color * 0x9E3779B1 >> (32 - kSlotBits);
    while (slots[slot] != 0 && palette.colors[slots[slot] - 1] != run.color)
      slot = (slot + 1) % slots.size();
    if (slots[slot] == 0) {
      if (palette.colors.size() == most) return {};
      palette.colors.push_back(run.color);
      slots[slot] = palette.colors.size();
    }
    put<1>(palette.indices, slots[slot] - 1);
  }
  return palette;
}

}  // namespace readback::vnc
