#pragma once

#include <map>
#include <memory>

#include "readback/gpu/framebuffer.h"
#include "readback/scene/environment.h"
#include "readback/scene/frame_setup.h"
#include "readback/scene/resources.h"

namespace readback::scene {

class ColorPass;
class Renderer;

/// Fills every buffer of a surface from a FrameSetup. Colour is drawn with the surface's samples.
/// The geometry passes (depth, normal and label) are drawn together, with one sample a pixel.
class Passes {
 public:
  /// All that is given must outlive it; the environment may be null. The layout must have passed
  /// `checkSurface`.
  Passes(const Scene& scene, Resources& resources, const Environment* environment,
         const frame::SceneOptions& options, const pixel::FramebufferLayout& layout,
         Warnings& warnings);
  ~Passes();

  Result<> draw(gpu::Framebuffer& target, const FrameSetup& setup);

 private:
  /// A float depth buffer of our own, and the program that turns it into window depth.
  struct ReversedDepth {
    gpu::Texture texture;
    gpu::Program toWindow;
  };

  Result<> drawColor(gpu::Framebuffer& target, const FrameSetup& setup);
  Result<> drawGeometry(gpu::Framebuffer& target, const FrameSetup& setup);
  /// Binds a framebuffer with these passes' attachments, each at the output of its number.
  gpu::FramebufferObject bind(gpu::Framebuffer& target, std::span<const frame::Pass> passes,
                              bool multisampled) const;
  /// Gives the bound framebuffer an empty depth buffer for DepthOrder::Reversed.
  Result<const ReversedDepth*> attachReversedDepth(pixel::Size size, int samples);
  void storeWindowDepth(const ReversedDepth& depth, gpu::Framebuffer& target) const;

  std::vector<frame::Pass> passes_;  ///< By attachment.
  std::unique_ptr<Renderer> renderer_;
  std::unique_ptr<ColorPass> color_;       ///< Null if no pass is colour.
  std::map<int, ReversedDepth> reversed_;  ///< By sample count; made when first needed.
};

}  // namespace readback::scene
