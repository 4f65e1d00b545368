#include "readback/gpu/depth_shadow.h"

#include <cstring>

namespace readback::gpu {

DepthShadow::DepthShadow(pixel::Size size, std::uint32_t depthBits)
    : width_(size.width), depthBits_(depthBits), values_(width_ * size.height) {}

std::size_t DepthShadow::indexOf(pixel::Rect area, std::size_t i) const {
  return (area.y + i / area.width) * width_ + area.x + i % area.width;
}

void DepthShadow::remember(pixel::Rect area, std::span<const std::uint32_t> exact,
                           std::span<const std::uint32_t> held) {
  for (std::size_t i = 0; i < exact.size(); ++i) values_[indexOf(area, i)] = {exact[i], held[i]};
}

void DepthShadow::restore(pixel::Rect area, std::span<std::byte> pixels) const {
  const std::size_t count = static_cast<std::size_t>(area.width) * area.height;
  for (std::size_t i = 0; i < count; ++i) {
    const auto& [exact, held] = values_[indexOf(area, i)];
    std::uint32_t word = 0;
    std::memcpy(&word, &pixels[i * sizeof word], sizeof word);
    if (((word ^ held) & depthBits_) != 0) continue;
    word = (exact & depthBits_) | (word & ~depthBits_);
    std::memcpy(&pixels[i * sizeof word], &word, sizeof word);
  }
}

}  // namespace readback::gpu
