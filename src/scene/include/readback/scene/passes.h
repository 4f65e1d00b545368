#pragma once

#include <optional>

#include "readback/gpu/framebuffer.h"
#include "readback/scene/renderer.h"

namespace readback::scene {

/// Fills every buffer of a surface from a FrameSetup. Colour is drawn with the surface's samples.
/// The geometry passes (depth, normal and label) are drawn together, with one sample a pixel.
class Passes {
 public:
  /// The scene and its resources must outlive it. The layout must have passed `checkSurface`.
  static Result<Passes> create(const Scene& scene, Resources& resources,
                               const frame::SceneOptions& options,
                               const pixel::FramebufferLayout& layout);

  Result<> draw(gpu::Framebuffer& target, const FrameSetup& setup);

  /// As that of the colour pass's Lighting.
  std::optional<double> dimmedFrom() const {
    return color_ ? color_->lighting().dimmedFrom() : std::nullopt;
  }

 private:
  /// A float depth buffer of our own, and the program that turns it into window depth.
  struct ReversedDepth {
    gpu::Texture texture;
    gpu::Program toWindow;
  };

  Passes() = default;

  Result<> drawColor(gpu::Framebuffer& target, const FrameSetup& setup);
  Result<> drawGeometry(gpu::Framebuffer& target, const FrameSetup& setup);
  /// Binds a framebuffer with these passes' attachments, each at the output of its number.
  gpu::FramebufferObject bind(gpu::Framebuffer& target, std::span<const frame::Pass> passes,
                              bool multisampled) const;
  /// Gives the bound framebuffer an empty depth buffer for DepthOrder::Reversed.
  Result<const ReversedDepth*> attachReversedDepth(pixel::Size size, int samples);
  void storeWindowDepth(const ReversedDepth& depth, gpu::Framebuffer& target) const;

  std::vector<frame::Pass> passes_;  ///< By attachment.
  std::optional<Renderer> color_;
  std::optional<Renderer> geometry_;
  glm::vec4 background_{};                 ///< As the colour buffer stores it.
  std::map<int, ReversedDepth> reversed_;  ///< By sample count; made when first needed.
  gpu::VertexArray noVertices_ = gpu::VertexArray::create();
};

}  // namespace readback::scene
