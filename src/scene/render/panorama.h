#pragma once

#include <span>
#include <vector>

#include "readback/scene/scene.h"

namespace readback::scene {

/// Linear light in every direction: longitude across, with +x in the middle and +z to its right,
/// and latitude upwards.
struct Panorama {
  /// Soft boxes in a grey room, for a camera on the +z axis.
  static Panorama studio();
  static Result<Panorama> decode(std::span<const std::byte> file, Warnings& warnings);

  /// `x` wraps around, and `y` stops at the poles.
  const glm::vec3& at(int x, int y) const;
  /// Interpolated.
  glm::vec3 towards(const glm::vec3& direction) const;
  Panorama halved() const;

  pixel::Size size;
  std::vector<glm::vec3> texels;
};

}  // namespace readback::scene
