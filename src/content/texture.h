#pragma once

#include <cstdint>

#include "readback/content/content.h"

namespace readback::content {

/// Of all the buffers and textures of a surface, or all the textures of a shader.
inline constexpr std::uint64_t kMaxResourceBytes = std::uint64_t{2} << 30;

/// Takes `bytes` from what is left of kMaxResourceBytes.
Result<> spend(std::uint64_t bytes, std::uint64_t& bytesLeft);

/// Whether a texture can have this format and size.
Result<> checkStorage(pixel::InternalFormat format, pixel::Size size);

/// A client's texture.
struct Texture {
  /// Its memory, mipmaps included, is taken from `bytesLeft`.
  static Result<Texture> load(const frame::TextureSpec& spec, const Files& files,
                              std::uint64_t& bytesLeft, Warnings& warnings);

  gpu::Texture object;
  pixel::InternalFormat format;
  pixel::Size size;
  GLenum target = GL_TEXTURE_2D;
};

/// A decoded image in another format. One of integers takes the numbers that a PNG or JPEG stores.
Result<pixel::Image> convertImage(const pixel::Image& image, pixel::InternalFormat format);

}  // namespace readback::content
