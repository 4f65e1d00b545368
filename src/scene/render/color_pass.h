#pragma once

#include "layers.h"
#include "lighting.h"
#include "scenery.h"

namespace readback::scene {

/// Draws a scene's colour: the scenery, then opaque surfaces, glass, and blended ones.
class ColorPass {
 public:
  /// The renderer and the environment, which may be null, must outlive it.
  ColorPass(Renderer& renderer, const Environment* environment, const frame::SceneOptions& options,
            bool linear, int samples, Warnings& warnings);

  /// As the colour buffer stores it.
  glm::vec4 background() const { return scenery_.background(style_); }

  /// `framebuffer` has an empty depth buffer, and colour at output 0. Returns the pixels outside
  /// which there is only the background.
  Result<pixel::Rect> draw(const gpu::FramebufferObject& framebuffer, const FrameSetup& setup,
                           DepthOrder order);

 private:
  Result<> drawBackdrop(const FrameSetup& setup);
  Result<> drawBlended(const gpu::FramebufferObject& framebuffer, const FrameSetup& setup,
                       DepthOrder order);

  Renderer& renderer_;
  std::optional<Box> shadowed_;  ///< The scene's bounds, if it casts shadows.
  Lighting lighting_;
  Scenery scenery_;
  Style style_;
  Layers layers_;

  // What follows is of the whole picture, so the tiles of a frame share it.
  std::shared_ptr<const Pose> drawnPose_;
  /// What glass shows, in linear light.
  struct Backdrop {
    View view;
    pixel::Size picture;
    gpu::Texture texture;
  };
  std::optional<Backdrop> backdrop_;
  Layers backdropLayers_;
};

}  // namespace readback::scene
