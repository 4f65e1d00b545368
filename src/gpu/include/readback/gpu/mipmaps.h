#pragma once

#include "readback/gpu/object.h"
#include "readback/pixel/image.h"

namespace readback::gpu {

/// What glGenerateTextureMipmap does for a new 2D texture of RGBA8 or SRGB8_ALPHA8 that has room
/// for every level, but sooner where the driver is slow to begin. It may change the viewport and
/// unbind the draw framebuffer, the program, the vertex array and the first texture unit.
void generateMipmaps(const Texture& texture, pixel::Size size);

}  // namespace readback::gpu
