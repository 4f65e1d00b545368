#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "readback/pixel/image.h"

namespace readback::gpu {

/// The exact values that were put into a 24-bit or 32-bit depth buffer whose driver rounds them. A
/// pixel that still holds what the driver made of its value reads as that value.
class DepthShadow {
 public:
  /// `depthBits` masks the bits of a stored word that are not stencil.
  DepthShadow(pixel::Size size, std::uint32_t depthBits);

  /// `held` is what the driver gives back for `exact`. Both are tightly packed.
  void remember(pixel::Rect area, std::span<const std::uint32_t> exact,
                std::span<const std::uint32_t> held);

  /// `pixels` are those of `area` as the driver gave them, tightly packed.
  void restore(pixel::Rect area, std::span<std::byte> pixels) const;

 private:
  struct Value {
    std::uint32_t exact = 0;
    std::uint32_t held = 0;
  };

  std::size_t indexOf(pixel::Rect area, std::size_t i) const;

  std::size_t width_;
  std::uint32_t depthBits_;
  std::vector<Value> values_;
};

}  // namespace readback::gpu
