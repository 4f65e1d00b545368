#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "readback/base/result.h"
#include "readback/pixel/image.h"

namespace readback::pixel {

/// One image of a framebuffer. A window's colour buffers take the first four places.
enum class Attachment : std::uint8_t {
  Color0,
  Color1,
  Color2,
  Color3,
  Color4,
  Color5,
  Color6,
  Color7,
  DepthStencil,

  BackLeft = Color0,  ///< Also the front buffer of a window that is not double-buffered.
  BackRight = Color1,
  FrontLeft = Color2,
  FrontRight = Color3,
};

inline constexpr int kMaxColorAttachments = 8;
inline constexpr int kAttachmentCount = kMaxColorAttachments + 1;

enum class FramebufferKind : std::uint8_t {
  Window,  ///< Like GL's default framebuffer: FRONT, BACK, LEFT, RIGHT. Resolves its own samples.
  Object,  ///< Like a framebuffer object: COLOR_ATTACHMENT0 to 7.
};

/// All that a read needs to know of a framebuffer, its pixels aside.
struct FramebufferLayout {
  Size size;
  FramebufferKind kind = FramebufferKind::Window;
  /// An object's attachments in order. A window has at most one entry, for all its colour buffers.
  std::vector<InternalFormat> colors;
  /// A depth, stencil or combined format.
  std::optional<InternalFormat> depthStencil;
  /// SAMPLES; 0 if not multisampled.
  std::int32_t samples = 0;
  bool doubleBuffered = false;  ///< Windows only.
  bool stereo = false;          ///< Windows only.

  bool operator==(const FramebufferLayout&) const = default;
};

/// A window whose only buffer is this image, be it colour, depth or stencil.
FramebufferLayout layoutOf(InternalFormat format, Size size);

/// Refuses a layout that describes no framebuffer: a size under 1×1, an unknown or misplaced
/// format, too many attachments, a stereo object.
Result<> checkLayout(const FramebufferLayout& layout);

/// The format of an attachment, if the framebuffer has it.
std::optional<InternalFormat> formatOf(const FramebufferLayout& layout, Attachment attachment);

/// The attachment that a read of `format` uses. Without `buffer`, colour comes from
/// the buffer that is drawn to. Fails with the GL error that glReadBuffer or glReadPixels gives.
Result<Attachment> selectAttachment(const FramebufferLayout& layout, Format format,
                                    std::optional<ReadBuffer> buffer);

/// The same for an upload, a clear or a draw, each of which writes to one buffer.
Result<Attachment> selectTarget(const FramebufferLayout& layout, Format format,
                                std::optional<ReadBuffer> buffer);

}  // namespace readback::pixel
