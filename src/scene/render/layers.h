#pragma once

#include <vector>

#include "renderer.h"

namespace readback::scene {

/// Sorts blended surfaces at each pixel, by depth peeling. Drawing them once for each layer, from
/// the last to the first, blends them in the right order.
class Layers {
 public:
  /// Surfaces behind this many others stay in the order of their meshes.
  static constexpr int kMax = 16;

  Layers();

  /// Returns the number of layers, which is 1 if the instances are in order as they are. Another
  /// framebuffer is bound afterwards.
  Result<int> peel(Renderer& renderer, std::span<const Instance> instances,
                   const FrameSetup& setup);

  /// Finds where one layer ends, after those before it. False if it is empty.
  Result<bool> findBound(Renderer& renderer, std::span<const Instance> instances,
                         const FrameSetup& setup, int layer);

  /// For a layered Style. The nearest is layer 0, and the last has no end.
  void bind(int layer, int count) const;

 private:
  void resize(pixel::Size size);
  Result<bool> areInOrder(Renderer& renderer, std::span<const Instance> instances,
                          const FrameSetup& setup);

  pixel::Size size_;
  std::vector<gpu::Texture> bounds_;  ///< Where each layer ends; made when first needed.
  gpu::Texture depth_;
  std::array<gpu::Texture, 2> unbounded_;  ///< Before all things, and behind them.
};

}  // namespace readback::scene
