#pragma once

#include <array>

#include "readback/frame/content.h"
#include "readback/gpu/object.h"
#include "readback/scene/scene.h"
#include "readback/source/files.h"

namespace readback::scene {

/// The light from all around a model, ready for shading. +y is up.
struct Environment {
  /// The one that the options ask for, if any.
  static Result<std::optional<Environment>> load(const frame::SceneOptions& options,
                                                 const source::Files& files, Warnings& warnings);

  /// What surfaces of each roughness mirror, as light.glsl reads it.
  gpu::Texture cube;
  /// Only if it is also the background.
  gpu::Texture panorama;
  int panoramaHeight = 0;
  /// Its brightest part, which casts the shadows. An even environment has no such light.
  glm::vec3 toSun{0, 1, 0};
  glm::vec3 sunIrradiance{0};
  /// What a white, diffuse surface gives back of all the rest, as spherical harmonics.
  std::array<glm::vec4, 9> harmonics{};
  /// Whether it turns with the camera, as a photographer's lamps do.
  bool followsCamera = false;
};

}  // namespace readback::scene
