#pragma once

#include <map>
#include <string>
#include <unordered_map>

#include "readback/content/gltf/lighting.h"
#include "readback/content/gltf/resources.h"

namespace readback::content::gltf {

/// Draws a scene, which must outlive it, as must its resources.
class Renderer {
 public:
  /// Compiles a program for each combination of features that the scene's primitives have. Colours
  /// are written sRGB-encoded if `encodeSrgb`, else linear.
  static Result<Renderer> create(const Scene& scene, Resources& resources, bool encodeSrgb);

  /// Draws over what the bound framebuffer holds, into its first colour buffer.
  void draw(const Pose& pose, const View& view);

 private:
  Renderer(const Scene& scene, Resources& resources, bool encodeSrgb)
      : scene_(&scene), resources_(&resources), lighting_(scene, encodeSrgb) {}

  const Material& materialOf(const Instance& instance) const;
  void drawInstance(const Instance& instance, const Pose& pose, const View& view);

  const Scene* scene_;
  Resources* resources_;
  Lighting lighting_;
  gpu::Buffer lights_ = gpu::Buffer::create();
  std::map<std::string, gpu::Program> programs_;  ///< By their #defines.
  std::unordered_map<const Primitive*, GLuint> programOf_;
};

}  // namespace readback::content::gltf
