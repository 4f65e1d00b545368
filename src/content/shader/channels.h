#pragma once

#include "../texture.h"
#include "project.h"

namespace readback::content {

/// The texture of a channel that does not read a pass. Its memory is taken from `bytesLeft`.
Result<Texture> loadChannel(const Channel& channel, const Files& files, std::uint64_t& bytesLeft,
                            Warnings& warnings);

gpu::Sampler samplerOf(const Channel& channel);

inline bool usesMipmaps(const Channel& channel) {
  return channel.minFilter != GL_NEAREST && channel.minFilter != GL_LINEAR;
}

/// Zeros. `layers` is 6 for a cube, and the depth of a volume.
Result<Texture> allocateTexture(GLenum target, pixel::InternalFormat format, pixel::Size size,
                                int layers, bool mipmaps, std::uint64_t& bytesLeft);

}  // namespace readback::content
