#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>

#include "readback/frame/clear.h"
#include "readback/gpu/depth_shadow.h"
#include "readback/gpu/object.h"
#include "readback/gpu/pbo_ring.h"
#include "readback/pixel/framebuffer.h"

namespace readback::gpu {

/// The GL objects behind a surface. Every attachment is a texture, which is what reads take. A
/// multisampled framebuffer is drawn into separate images, and each is resolved when it is needed.
class Framebuffer {
 public:
  /// The framebuffer starts with zero colour, depth 1 and stencil 0.
  static Result<Framebuffer> create(const pixel::FramebufferLayout& layout);

  /// As asked for, but with the sample count that the driver chose.
  const pixel::FramebufferLayout& layout() const { return layout_; }

  /// Makes this the target of drawing, with a viewport that covers it. Fragment output N goes to
  /// an object's attachment N; a window's go to its back buffers, left and right.
  void bindForDrawing();

  /// Puts an attachment's image at its usual point of another framebuffer object, for a caller that
  /// is about to replace all of it. Without `multisampled` that is the texture, where what is drawn
  /// has one sample a pixel and stays exact.
  void lend(pixel::Attachment attachment, const FramebufferObject& borrower, bool multisampled);

  /// After drawing into a colour attachment that was lent: outside `area` it still has the colour
  /// that it was cleared to. Only that area then has to be resolved.
  void confine(pixel::Attachment attachment, pixel::Rect area,
               const std::array<double, 4>& cleared);

  /// Makes one attachment the same as another of its format.
  void copy(pixel::Attachment from, pixel::Attachment to);

  /// Resolves, and makes `attachment` what glReadPixels reads: unclamped and tightly packed.
  void bindForReading(pixel::Attachment attachment);

  /// Replaces pixels, bit for bit. `image` has the attachment's format and lies within it.
  void upload(pixel::Attachment attachment, const pixel::ImageView& image);

  /// Starts `ring` copying pixels out, bit for bit.
  void transfer(PboRing& ring, frame::Planes planes, std::span<std::byte> destination);

  /// Copies pixels out as they are stored, tightly packed. Unlike `transfer`, this waits.
  void download(pixel::Attachment attachment, pixel::Rect area, std::span<std::byte> destination);

  /// Whether the driver keeps this DEPTH_COMPONENT32 buffer in fewer bits, or in floats.
  bool narrowsDepth() const { return narrowsDepth_; }
  /// What makes the depth that is read now exact, where the driver rounds it. It never changes, and
  /// may be null.
  std::shared_ptr<const DepthShadow> depthShadow() const { return depthShadow_; }

  /// A buffer that `clear` names must exist. Leaves the framebuffer bound for drawing.
  void clear(const frame::Clear& clear);

  /// Exchanges a double-buffered window's front and back buffers.
  void swap();

 private:
  template <class T>
  using PerAttachment = std::array<T, pixel::kAttachmentCount>;

  /// Which of an attachment's two images was changed since they were last alike.
  enum class Newer : std::uint8_t { Neither, Multisampled, Resolved };

  struct Confinement {
    pixel::Rect area;
    std::array<double, 4> cleared;
  };

  explicit Framebuffer(pixel::FramebufferLayout layout) : layout_(std::move(layout)) {}
  Result<> allocateTextures();
  Result<> allocateSamples();
  void attachTextures();
  const FramebufferObject& beginDrawing();
  /// Brings what was drawn into an attachment since its last resolve into its texture.
  void resolve(pixel::Attachment attachment);
  void bindForCopying(pixel::Attachment attachment);
  void readStored(pixel::Attachment attachment, pixel::Rect area, std::span<std::byte> destination);
  bool roundsDepth() const;
  void rememberDepth(pixel::Rect area, std::span<const std::uint32_t> exact);
  void rememberClear(double depth, pixel::Rect area);

  pixel::FramebufferLayout layout_;
  PerAttachment<Texture> textures_;
  FramebufferObject resolved_;
  /// Views of the float textures as integers.
  PerAttachment<Texture> bits_;
  FramebufferObject resolvedBits_;
  PerAttachment<Renderbuffer> samples_;
  FramebufferObject multisampled_;
  PerAttachment<Newer> newer_{};
  /// Of what is not resolved yet.
  PerAttachment<std::optional<Confinement>> confined_;
  bool narrowsDepth_ = false;
  std::shared_ptr<DepthShadow> depthShadow_;
};

}  // namespace readback::gpu
