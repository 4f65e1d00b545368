#include "readback/scene/resources.h"

#include <algorithm>
#include <bit>
#include <cstring>

#include "../limits.h"
#include "readback/gpu/context.h"
#include "readback/image/decode.h"
#include "readback/image/resample.h"
#include "readback/pixel/formats.h"

namespace readback::scene {
namespace {

bool holdsColor(int slot) { return slot == kBaseColor || slot == kEmissive; }

/// glTF's texture coordinates start at the top.
void flip(pixel::Image& image) {
  const std::size_t stride = image.view().stride;
  std::vector<std::byte> row(stride);
  std::byte* bottom = image.bytes.data();
  for (std::byte* top = bottom + image.bytes.size() - stride; bottom < top; top -= stride) {
    std::memcpy(row.data(), top, stride);
    std::memcpy(top, bottom, stride);
    std::memcpy(bottom, row.data(), stride);
    bottom += stride;
  }
}

gpu::Texture createTexture(pixel::Image image, bool srgb, gpu::MipmapMaker& mipmaps,
                           Warnings& warnings) {
  GLint largest = 0;
  glGetIntegerv(GL_MAX_TEXTURE_SIZE, &largest);
  const pixel::Size size{std::min(image.size.width, largest), std::min(image.size.height, largest)};
  if (size != image.size) {
    warnings.add(
        "it is {}x{}, so it is scaled down to the driver's {} pixels a side; make it smaller",
        image.size.width, image.size.height, largest);
    image = image::resample(image, size);
  }
  flip(image);

  auto texture = gpu::Texture::create(GL_TEXTURE_2D);
  const auto levels = std::bit_width(static_cast<unsigned>(std::max(size.width, size.height)));
  glTextureStorage2D(texture.name(), static_cast<GLsizei>(levels),
                     srgb ? GL_SRGB8_ALPHA8 : GL_RGBA8, size.width, size.height);
  glTextureSubImage2D(texture.name(), 0, 0, 0, size.width, size.height, GL_RGBA,
                      static_cast<GLenum>(pixel::storageOf(image.format).type), image.bytes.data());
  mipmaps.generate(texture, size);
  return texture;
}

gpu::Sampler createSampler(const Sampler& parameters) {
  auto sampler = gpu::Sampler::create();
  glSamplerParameteri(sampler.name(), GL_TEXTURE_MIN_FILTER, parameters.minFilter);
  glSamplerParameteri(sampler.name(), GL_TEXTURE_MAG_FILTER, parameters.magFilter);
  glSamplerParameteri(sampler.name(), GL_TEXTURE_WRAP_S, parameters.wrapS);
  glSamplerParameteri(sampler.name(), GL_TEXTURE_WRAP_T, parameters.wrapT);
  return sampler;
}

template <class T>
GLuint fill(gpu::Buffer& buffer, const std::vector<T>& values, GLenum usage) {
  if (!buffer) buffer = gpu::Buffer::create();
  glNamedBufferData(buffer.name(), static_cast<GLsizeiptr>(values.size() * sizeof(T)),
                    values.data(), usage);
  return buffer.name();
}

}  // namespace

template <class T>
void Resources::uploadOnce(const std::vector<T>& values) {
  if (gpu::Buffer& buffer = buffers_[&values]; !buffer) fill(buffer, values, GL_STATIC_DRAW);
}

Result<Resources> Resources::upload(const Scene& scene, const ImageSource& images,
                                    Warnings& warnings) {
  Resources resources;
  for (const Mesh& mesh : scene.meshes) {
    for (const Primitive& primitive : mesh) {
      RB_TRY(resources.uploadTextures(scene.materials[primitive.material], images, warnings));
      if (primitive.indices) resources.uploadOnce(*primitive.indices);
      for (const SharedArray& attribute : primitive.attributes) {
        if (attribute) resources.uploadOnce(attribute->values);
      }
    }
  }
  RB_TRY(gpu::checkGlError("uploading the model"));
  return resources;
}

Result<> Resources::uploadTextures(const Material& material, const ImageSource& images,
                                   Warnings& warnings) {
  for (int slot = 0; slot < kSlots; ++slot) {
    const std::optional<Texture>& use = material.textures[slot];
    if (!use) continue;
    if (gpu::Sampler& sampler = samplers_[use->sampler]; !sampler) {
      sampler = createSampler(use->sampler);
    }
    gpu::Texture& texture = textures_[{use->image, holdsColor(slot)}];
    if (texture) continue;
    const std::span<const std::byte> file = RB_TRY(images(use->image));
    const std::string place = fmt::format("image {}", use->image);
    Warnings own;
    pixel::Image image =
        RB_TRY(within(place, image::decodeImage(file, {.orient = false, .warnings = &own})));
    textureBytes_ += image.bytes.size();
    if (textureBytes_ > kMaxTextureBytes) {
      return fail(ErrorCode::OverLimit, "its textures take more than {} GiB; make them smaller",
                  kMaxTextureBytes >> 30);
    }
    texture = createTexture(std::move(image), holdsColor(slot), mipmaps_, own);
    warnings.include(own, place);
  }
  return {};
}

void Resources::bind(const Material& material) const {
  for (int slot = 0; slot < kSlots; ++slot) {
    const std::optional<Texture>& use = material.textures[slot];
    if (!use) continue;
    glBindTextureUnit(slot, textures_.at({use->image, holdsColor(slot)}).name());
    glBindSampler(slot, samplers_.at(use->sampler).name());
  }
}

void Resources::bind(const Primitive& primitive, const Attributes& attributes) {
  const GLuint array = vertexArray_.name();
  for (GLuint i = 0; i < kAttributes; ++i) {
    const SharedArray& attribute = attributes[i];
    if (!attribute) {
      glDisableVertexArrayAttrib(array, i);
      continue;
    }
    const GLuint buffer = attribute == primitive.attributes[i]
                              ? buffers_.at(&attribute->values).name()
                              : fill(deformed_[i], attribute->values, GL_STREAM_DRAW);
    const auto components = static_cast<GLint>(attribute->components);
    glVertexArrayVertexBuffer(array, i, buffer, 0, components * GLint{sizeof(float)});
    glVertexArrayAttribFormat(array, i, components, GL_FLOAT, GL_FALSE, 0);
    glEnableVertexArrayAttrib(array, i);
  }
  if (primitive.indices) {
    glVertexArrayElementBuffer(array, buffers_.at(primitive.indices.get()).name());
  }
  glBindVertexArray(array);
}

void Resources::unbind() {
  glBindVertexArray(0);
  glBindTextures(0, kSlots, nullptr);
  glBindSamplers(0, kSlots, nullptr);
}

}  // namespace readback::scene
