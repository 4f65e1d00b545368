#pragma once

#include "readback/gpu/object.h"
#include "readback/pixel/image.h"

namespace readback::gpu {

/// Does what glGenerateTextureMipmap does, but sooner where the driver is slow to begin.
class MipmapMaker {
 public:
  /// The texture is a new one of RGBA8 or SRGB8_ALPHA8, with room for every level. This may change
  /// the viewport, and unbind the draw framebuffer, the program, the vertex array and texture unit
  /// 0.
  void generate(const Texture& texture, pixel::Size size);

 private:
  /// Made when it is first needed.
  Program halving_;
};

}  // namespace readback::gpu
