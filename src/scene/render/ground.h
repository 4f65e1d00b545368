#pragma once

#include "renderer.h"

namespace readback::scene {

/// The soft shadow that a scene leaves on the plane it stands on, under light from all over the
/// sky.
class Ground {
 public:
  Ground();

  /// A flat square, outside which there is no shadow.
  const Box& area() const { return area_; }
  /// How dark it is, with x across and z upwards.
  const gpu::Texture& shadow() const { return shadow_; }

  /// Comes first. The scene lies within `bounds`.
  Result<> update(Renderer& renderer, const FrameSetup& setup, const Box& bounds);

 private:
  void placeUnder(const Box& bounds);
  /// Of the lowest or highest point over each texel, in texels: of the glass, or of all else. Empty
  /// if the scene has no such thing.
  Result<std::vector<float>> heights(Renderer& renderer, const FrameSetup& setup, bool glass,
                                     bool lowest) const;

  Box area_;
  double height_ = 0;
  gpu::Texture shadow_;
};

}  // namespace readback::scene
