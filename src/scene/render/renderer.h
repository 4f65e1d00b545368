#pragma once

#include <map>
#include <string>
#include <unordered_map>

#include "programs.h"
#include "readback/scene/frame_setup.h"
#include "readback/scene/resources.h"

namespace readback::scene {

/// Draws a scene's instances. The scene and its resources must outlive it.
class Renderer {
 public:
  Renderer(const Scene& scene, Resources& resources);
  ~Renderer();

  const Scene& scene() const { return scene_; }

  /// Draws over what the bound framebuffer holds. A program is compiled when it is first needed.
  Result<> draw(std::span<const Instance> instances, const FrameSetup& setup, DepthOrder order,
                const Style& style);

 private:
  struct Program;

  Result<const Program*> programFor(const Primitive& primitive, const Style& style);
  void drawInstance(const Instance& instance, const FrameSetup& setup, const Program& program,
                    const Style& style);

  const Scene& scene_;
  Resources& resources_;
  std::map<std::string, std::shared_ptr<const Program>> programs_;  ///< By their #defines.
  std::map<Style, std::unordered_map<const Primitive*, const Program*>> programOf_;
};

/// A texture of one level, or with `levels` of more.
gpu::Texture createTexture(GLenum format, pixel::Size size, GLenum filter, int levels = 1);

/// Binds a new framebuffer for drawing into a texture.
gpu::FramebufferObject drawInto(const gpu::Texture& texture, GLenum attachment);

}  // namespace readback::scene
