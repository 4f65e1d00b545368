#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "readback/pixel/read.h"

// What the shim takes from the current desktop GL context: its state, and pixels as they are
// stored.

namespace readback::conformance {

struct ReadFramebuffer {
  /// Without attachments if the driver finds the framebuffer incomplete.
  pixel::FramebufferLayout layout;
  pixel::ReadBuffer readBuffer = pixel::ReadBuffer::NONE;
};

/// Fails for an attachment whose storage the engine has no format for.
Result<ReadFramebuffer> readFramebuffer();

/// A request with the context's pack, clamp and transfer state.
pixel::ReadRequest readState();

/// The buffer that is bound to PIXEL_PACK_BUFFER, in which `data` is an offset.
std::optional<pixel::PackBufferBinding> packBuffer(const void* data);

/// Part of the attachment that is read, in `storageOf(format)` and tightly packed. No state of the
/// context acts on the pixels, and none is changed.
std::vector<std::byte> storedPixels(pixel::InternalFormat format, pixel::Rect area);

}  // namespace readback::conformance
