#include "texture.h"

#include <algorithm>
#include <bit>

#include "readback/gpu/context.h"
#include "readback/image/decode.h"
#include "readback/pixel/unpack.h"
#include "refusals.h"

namespace readback::content {
namespace {

using frame::Filter;
using pixel::InternalFormat;

Result<> checkSpec(const frame::TextureSpec& spec) {
  using enum frame::Wrap;
  RB_TRY(checkEnum("filter", spec.filter,
                   {{Filter::NEAREST, Filter::LINEAR}, {Filter::LINEAR_MIPMAP_LINEAR}},
                   "NEAREST, LINEAR or LINEAR_MIPMAP_LINEAR"));
  RB_TRY(checkEnum("wrap", spec.wrap, {{REPEAT}, {CLAMP_TO_EDGE}, {MIRRORED_REPEAT}},
                   "REPEAT, CLAMP_TO_EDGE or MIRRORED_REPEAT"));
  if (spec.format) RB_TRY(pixel::checkKnown("format", *spec.format));
  return {};
}

gpu::Texture upload(const pixel::Image& image, Filter filter, frame::Wrap wrap) {
  const auto [width, height] = image.size;
  const bool mipmaps = filter == Filter::LINEAR_MIPMAP_LINEAR;
  const auto levels =
      static_cast<GLsizei>(std::bit_width(static_cast<unsigned>(std::max(width, height))));
  const auto [format, type] = storageOf(image.format);
  auto texture = gpu::Texture::create(GL_TEXTURE_2D);
  const GLuint name = texture.name();
  glTextureStorage2D(name, mipmaps ? levels : 1, static_cast<GLenum>(allocationOf(image.format)),
                     width, height);
  glPixelStorei(GL_UNPACK_ALIGNMENT, 1);
  glTextureSubImage2D(name, 0, 0, 0, width, height, static_cast<GLenum>(format),
                      static_cast<GLenum>(type), image.bytes.data());
  if (mipmaps) glGenerateTextureMipmap(name);
  glTextureParameteri(name, GL_TEXTURE_MIN_FILTER, static_cast<GLint>(filter));
  glTextureParameteri(name, GL_TEXTURE_MAG_FILTER,
                      mipmaps ? GL_LINEAR : static_cast<GLint>(filter));
  glTextureParameteri(name, GL_TEXTURE_WRAP_S, static_cast<GLint>(wrap));
  glTextureParameteri(name, GL_TEXTURE_WRAP_T, static_cast<GLint>(wrap));
  return texture;
}

}  // namespace

Result<> checkStorage(InternalFormat format, pixel::Size size) {
  if (!hasColor(format) || isIndexed(format)) {
    return refuse(ErrorCode::InvalidOperation, "format",
                  "a texture cannot be {}; use a colour format such as R32F", nameOf(format));
  }
  GLint maxSide = 0;
  glGetIntegerv(GL_MAX_TEXTURE_SIZE, &maxSide);
  if (std::min(size.width, size.height) < 1 || std::max(size.width, size.height) > maxSide) {
    return refuse(ErrorCode::InvalidValue, "size", "the size is {}x{}; use 1 to {} pixels a side",
                  size.width, size.height, maxSide);
  }
  return {};
}

Result<> spend(std::uint64_t bytes, std::uint64_t& bytesLeft) {
  if (bytes > bytesLeft) {
    return fail(ErrorCode::OverLimit,
                "buffers and textures may take {} MiB in all; use fewer or smaller ones",
                kMaxResourceBytes >> 20);
  }
  bytesLeft -= bytes;
  return {};
}

Result<Texture> Texture::load(const frame::TextureSpec& spec, const Files& files,
                              std::uint64_t& bytesLeft, Warnings& warnings) {
  RB_TRY(checkSpec(spec));
  const std::span<const std::byte> file = RB_TRY(findFile(files, spec.file));
  pixel::Image image;
  if (spec.raw) {
    image = {RB_TRY(pixel::naturalFormat(spec.raw->encoding)), spec.raw->size};
  } else {
    Warnings own;
    image = RB_TRY(within(spec.file, image::decodeImage(file, {.warnings = &own})));
    warnings.include(own, spec.file);
  }
  const InternalFormat format = spec.format.value_or(image.format);
  RB_TRY(checkStorage(format, image.size));

  // GL cannot filter integers, and would sample zeros if asked to.
  const Filter filter = isInteger(format) ? Filter::NEAREST : spec.filter;
  const std::uint64_t bytes = bytesPerPixel(format) * image.size.width * image.size.height;
  RB_TRY(spend(filter == Filter::LINEAR_MIPMAP_LINEAR ? bytes + bytes / 3 : bytes, bytesLeft));

  if (spec.raw) {
    image = RB_TRY(pixel::unpackImage(spec.raw->encoding, image.size, file, format));
  } else if (format != image.format) {
    image = RB_TRY(convertImage(image, format));
  }
  Texture texture{upload(image, filter, spec.wrap), format, image.size};
  RB_TRY(gpu::checkGlError("making a texture"));
  return texture;
}

Result<pixel::Image> convertImage(const pixel::Image& image, InternalFormat format) {
  pixel::Encoding encoding = storageOf(image.format);
  const pixel::Numeric numeric = numericOf(format);
  if (numericOf(image.format) == pixel::Numeric::Unorm &&
      (numeric == pixel::Numeric::Uint || numeric == pixel::Numeric::Sint)) {
    encoding.format = pixel::Format::RGBA_INTEGER;
  }
  return pixel::unpackImage(encoding, image.size, image.bytes, format);
}

}  // namespace readback::content
