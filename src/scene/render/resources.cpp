#include "readback/scene/resources.h"

#include <algorithm>
#include <bit>

#include "../limits.h"
#include "readback/gpu/context.h"
#include "readback/image/resample.h"
#include "readback/pixel/formats.h"

namespace readback::scene {
namespace {

bool holdsColor(int slot) {
  return slot == kBaseColor || slot == kEmissive || slot == kOpacity ||
         slot == kSpecularGlossiness || slot == kSpecularColor || slot == kSheenColor;
}

/// The attribute that takes the first row of a placement.
constexpr GLuint kPlacement = kAttributes;
constexpr double kStudioAnisotropy = 8;

gpu::Texture uploadImage(pixel::Image image, bool srgb, gpu::MipmapMaker& mipmaps,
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
  image::flipRows(image);  // A model's texture coordinates start at the top.

  auto texture = gpu::Texture::create(GL_TEXTURE_2D);
  const auto levels = std::bit_width(static_cast<unsigned>(std::max(size.width, size.height)));
  glTextureStorage2D(texture.name(), static_cast<GLsizei>(levels),
                     srgb ? GL_SRGB8_ALPHA8 : GL_RGBA8, size.width, size.height);
  glTextureSubImage2D(texture.name(), 0, 0, 0, size.width, size.height, GL_RGBA,
                      static_cast<GLenum>(pixel::storageOf(image.format).type), image.bytes.data());
  mipmaps.generate(texture, size);
  return texture;
}

gpu::Sampler createSampler(const Sampler& parameters, double anisotropy) {
  auto sampler = gpu::Sampler::create();
  glSamplerParameteri(sampler.name(), GL_TEXTURE_MIN_FILTER, parameters.minFilter);
  glSamplerParameteri(sampler.name(), GL_TEXTURE_MAG_FILTER, parameters.magFilter);
  glSamplerParameteri(sampler.name(), GL_TEXTURE_WRAP_S, parameters.wrapS);
  glSamplerParameteri(sampler.name(), GL_TEXTURE_WRAP_T, parameters.wrapT);
  if (anisotropy > 1 && parameters.minFilter == GL_LINEAR_MIPMAP_LINEAR &&
      parameters.magFilter == GL_LINEAR)
    glSamplerParameterf(sampler.name(), GL_TEXTURE_MAX_ANISOTROPY, static_cast<float>(anisotropy));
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
void Resources::uploadOnce(const std::vector<T>& values, std::shared_ptr<const void> owner) {
  const void* const address = &values;
  if (buffers_.contains(address)) return;
  buffers_[address] = *cache_->get<Buffer>(std::as_bytes(std::span(&address, 1)), {}, [&] {
    Buffer buffer{std::move(owner)};
    fill(buffer.object, values, GL_STATIC_DRAW);
    return Result<Buffer>(std::move(buffer));
  });
}

Result<Resources> Resources::upload(const Scene& scene, const ImageSource& images,
                                    const frame::SceneOptions& options, source::Cache& cache,
                                    Warnings& warnings) {
  Resources resources;
  resources.cache_ = &cache;
  resources.anisotropy_ = options.anisotropy.value_or(
      options.lighting == frame::Lighting::Studio ? kStudioAnisotropy : 1);
  if (resources.anisotropy_ > 1 && !epoxy_has_gl_extension("GL_EXT_texture_filter_anisotropic")) {
    warnings.add(
        "the driver has no anisotropic filtering, so textures blur at a slant; use another");
    resources.anisotropy_ = 1;
  }
  for (const Mesh& mesh : scene.meshes) {
    for (const Primitive& primitive : mesh) {
      RB_TRY(resources.uploadTextures(scene.materials[primitive.material], images, warnings));
      if (primitive.indices) resources.uploadOnce(*primitive.indices, primitive.indices);
      if (primitive.placements)
        resources.uploadOnce(primitive.placements->values, primitive.placements);
      for (const SharedArray& attribute : primitive.attributes) {
        if (attribute) resources.uploadOnce(attribute->values, attribute);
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
      sampler = createSampler(use->sampler, anisotropy_);
    }
    const bool srgb = holdsColor(slot);
    std::shared_ptr<const Image>& image = textures_[{use->image, srgb}];
    if (image) continue;
    const std::string place = fmt::format("image {}", use->image);
    const auto upload = [&]() -> Result<Image> {
      Image result;
      pixel::Image pixels = RB_TRY(images.decode(use->image, result.warnings));
      result.bytes = pixels.bytes.size();
      if (textureBytes_ + result.bytes > kMaxTextureBytes) {
        return fail(ErrorCode::OverLimit, "its textures take more than {} GiB; make them smaller",
                    kMaxTextureBytes >> 30);
      }
      Warnings own;
      result.texture = uploadImage(std::move(pixels), srgb, mipmaps_, own);
      result.warnings.include(own, place);
      return result;
    };
    image = RB_TRY(
        cache_->get<Image>(images.encoded(use->image), place + (srgb ? " sRGB" : ""), upload));
    textureBytes_ += image->bytes;
    warnings.include(image->warnings);
  }
  return {};
}

void Resources::bind(const Material& material, std::span<const Slot> slots) const {
  for (GLuint unit = 0; unit < slots.size(); ++unit) {
    const Texture& use = *material.textures[slots[unit]];
    glBindTextureUnit(unit, textures_.at({use.image, holdsColor(slots[unit])})->texture.name());
    glBindSampler(unit, samplers_.at(use.sampler).name());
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
                              ? bufferOf(&attribute->values)
                              : fill(deformed_[i], attribute->values, GL_STREAM_DRAW);
    const auto components = static_cast<GLint>(attribute->components);
    glVertexArrayVertexBuffer(array, i, buffer, 0, components * GLint{sizeof(float)});
    glVertexArrayAttribFormat(array, i, components, GL_FLOAT, GL_FALSE, 0);
    glEnableVertexArrayAttrib(array, i);
  }
  for (GLuint row = 0; row < 3; ++row) {
    (primitive.placements ? glEnableVertexArrayAttrib : glDisableVertexArrayAttrib)(
        array, kPlacement + row);
    if (!primitive.placements) continue;
    glVertexArrayVertexBuffer(array, kPlacement + row, bufferOf(&primitive.placements->values),
                              row * GLintptr{sizeof(glm::vec4)}, sizeof(glm::mat3x4));
    glVertexArrayBindingDivisor(array, kPlacement + row, 1);
  }
  if (primitive.indices) {
    glVertexArrayElementBuffer(array, bufferOf(primitive.indices.get()));
  }
  glBindVertexArray(array);
}

void Resources::unbind() {
  glBindVertexArray(0);
  glBindTextures(0, kSlots, nullptr);
  glBindSamplers(0, kSlots, nullptr);
}

}  // namespace readback::scene
