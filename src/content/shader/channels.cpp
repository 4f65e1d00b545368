#include "channels.h"

#include <algorithm>
#include <bit>
#include <random>

#include "readback/base/bytes.h"
#include "readback/gpu/context.h"
#include "readback/image/decode.h"
#include "readback/image/resample.h"
#include "readback/pixel/formats.h"

namespace readback::content {
namespace {

using pixel::InternalFormat;

/// A cube's faces, or a volume's slices, in the order in which GL stores their rows.
using Slices = std::vector<pixel::Image>;

/// Many shaders count on Shadertoy's noise having the same values in red and green, 37 and 17
/// texels apart, and so in blue and alpha.
Slices noise(GLenum target) {
  const int side = target == GL_TEXTURE_2D ? 256 : 32;
  Slices slices(
      target == GL_TEXTURE_2D   ? 1
      : target == GL_TEXTURE_3D ? side
                                : 6,
      {InternalFormat::RGBA8, {side, side}, std::vector<std::byte>(std::size_t{4} * side * side)});
  std::mt19937 random;  // NOLINT(bugprone-random-generator-seed): every run must draw the same.
  for (pixel::Image& slice : slices) {
    for (int i = 0; i < side * side * 2; ++i) {
      const int shifted = (i / 2 / side + 17) % side * side + (i / 2 + 37) % side;
      slice.bytes[std::size_t{2} * i] = slice.bytes[shifted * 4 + i % 2 * 2 + 1] =
          static_cast<std::byte>(random() >> 24);
    }
  }
  return slices;
}

/// Shadertoy's own: "BIN", three sides, the number of components, and then bytes from offset 20.
Result<Slices> readVolume(std::span<const std::byte> file) {
  constexpr std::size_t kHeaderBytes = 20;
  constexpr std::uint32_t kMaxSide = 2048;
  const auto number = [&](std::size_t offset, std::size_t bytes) {
    return numberAt(asText(file), offset, bytes, std::endian::little);
  };
  const std::array sides{number(4, 4), number(8, 4), number(12, 4)};
  const std::size_t components = number(16, 1);
  const std::size_t sliceBytes = components * sides[0] * sides[1];
  if (!asText(file).starts_with("BIN") || std::ranges::min(sides) < 1 ||
      std::ranges::max(sides) > kMaxSide || (components != 1 && components != 4) ||
      file.size() != kHeaderBytes + sliceBytes * sides[2]) {
    return fail(ErrorCode::BadInput, "it is not one of Shadertoy's volumes; download it again");
  }
  Slices slices;
  for (file = file.subspan(kHeaderBytes); !file.empty(); file = file.subspan(sliceBytes)) {
    slices.push_back({components == 1 ? InternalFormat::R8 : InternalFormat::RGBA8,
                      {static_cast<int>(sides[0]), static_cast<int>(sides[1])},
                      {file.data(), file.data() + sliceBytes}});
  }
  return slices;
}

Result<Slices> slicesOf(const Channel& channel, const Files& files, Warnings& warnings) {
  if (channel.kind != Channel::Kind::Images) {
    const pixel::Size size =
        channel.kind == Channel::Kind::Keyboard ? pixel::Size{256, 3} : pixel::Size{1, 1};
    return Slices(channel.target == GL_TEXTURE_CUBE_MAP ? 6 : 1,
                  {InternalFormat::R8, size,
                   std::vector<std::byte>(static_cast<std::size_t>(size.width) * size.height)});
  }
  if (channel.files.empty()) return noise(channel.target);
  if (channel.target == GL_TEXTURE_3D)
    return within(channel.files[0], readVolume(files.at(channel.files[0])));
  Slices slices;
  for (const std::string& name : channel.files) {
    Warnings own;
    pixel::Image& image = slices.emplace_back(
        RB_TRY(within(name, image::decodeImage(files.at(name), {.warnings = &own}))));
    warnings.include(own, name);
    if (!channel.upright) image::flipRows(image);
    if (channel.target == GL_TEXTURE_CUBE_MAP &&
        (image.size != slices[0].size || image.size.width != image.size.height))
      return fail(ErrorCode::BadInput, "{}: a cube's faces must be squares of one size", name);
  }
  return slices;
}

}  // namespace

Result<Texture> allocateTexture(GLenum target, InternalFormat format, pixel::Size size, int layers,
                                bool mipmaps, std::uint64_t& bytesLeft) {
  RB_TRY(checkStorage(format, size));
  const std::uint64_t bytes = bytesPerPixel(format) * size.width * size.height * layers;
  RB_TRY(spend(mipmaps ? bytes + bytes / 3 : bytes, bytesLeft));
  Texture texture{gpu::Texture::create(target), format, size, target};
  const GLuint name = texture.object.name();
  const auto levels = static_cast<GLsizei>(
      mipmaps ? std::bit_width<unsigned>(std::max(size.width, size.height)) : 1);
  if (target == GL_TEXTURE_3D) {
    glTextureStorage3D(name, levels, static_cast<GLenum>(format), size.width, size.height, layers);
  } else {
    glTextureStorage2D(name, levels, static_cast<GLenum>(format), size.width, size.height);
  }
  for (GLint level = 0; level < levels; ++level)
    glClearTexImage(name, level, GL_RGBA, GL_FLOAT, nullptr);
  RB_TRY(gpu::checkGlError("making a texture"));
  return texture;
}

Result<Texture> loadChannel(const Channel& channel, const Files& files, std::uint64_t& bytesLeft,
                            Warnings& warnings) {
  const Slices slices = RB_TRY(slicesOf(channel, files, warnings));
  const auto [width, height] = slices[0].size;
  const bool srgb = channel.srgb && slices[0].format == InternalFormat::RGBA8;
  Texture texture = RB_TRY(allocateTexture(
      channel.target, srgb ? InternalFormat::SRGB8_ALPHA8 : slices[0].format, slices[0].size,
      static_cast<int>(slices.size()), usesMipmaps(channel), bytesLeft));
  const GLuint name = texture.object.name();
  glPixelStorei(GL_UNPACK_ALIGNMENT, 1);
  for (int i = 0; i < std::ssize(slices); ++i) {
    const auto format = static_cast<GLenum>(storageOf(slices[i].format).format);
    const auto type = static_cast<GLenum>(storageOf(slices[i].format).type);
    if (channel.target == GL_TEXTURE_2D) {
      glTextureSubImage2D(name, 0, 0, 0, width, height, format, type, slices[i].bytes.data());
    } else {
      glTextureSubImage3D(name, 0, 0, 0, i, width, height, 1, format, type, slices[i].bytes.data());
    }
  }
  if (usesMipmaps(channel)) glGenerateTextureMipmap(name);
  return texture;
}

gpu::Sampler samplerOf(const Channel& channel) {
  auto sampler = gpu::Sampler::create();
  glSamplerParameteri(sampler.name(), GL_TEXTURE_MIN_FILTER, channel.minFilter);
  glSamplerParameteri(sampler.name(), GL_TEXTURE_MAG_FILTER, channel.magFilter);
  for (const GLenum axis : {GL_TEXTURE_WRAP_S, GL_TEXTURE_WRAP_T, GL_TEXTURE_WRAP_R})
    glSamplerParameteri(sampler.name(), axis, channel.wrap);
  return sampler;
}

}  // namespace readback::content
