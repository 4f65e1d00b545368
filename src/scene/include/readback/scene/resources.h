#pragma once

#include <map>
#include <unordered_map>

#include "readback/base/result.h"
#include "readback/base/warnings.h"
#include "readback/frame/content.h"
#include "readback/gpu/mipmaps.h"
#include "readback/gpu/object.h"
#include "readback/scene/scene.h"
#include "readback/source/cache.h"

namespace readback::scene {

/// A scene's geometry and textures in GL's memory, each once however often it is used.
class Resources {
 public:
  /// The cache must outlive them.
  static Result<Resources> upload(const Scene& scene, const ImageSource& images,
                                  const frame::SceneOptions& options, source::Cache& cache,
                                  Warnings& warnings);

  source::Cache& cache() const { return *cache_; }

  /// Binds the textures of these slots to the first units.
  void bind(const Material& material, std::span<const Slot> slots) const;
  /// Binds a vertex array with the primitive's indices and these attributes, each at the location
  /// of its Attribute. Any that are not the primitive's own are uploaded now.
  void bind(const Primitive& primitive, const Attributes& attributes);
  static void unbind();

 private:
  /// An image, and whether it holds sRGB colours.
  using TextureKey = std::pair<int, bool>;

  struct Buffer {
    /// Holds the vector that it copies, so that no other gets that address.
    std::shared_ptr<const void> owner;
    gpu::Buffer object;
  };

  struct Image {
    gpu::Texture texture;
    std::uint64_t bytes = 0;
    Warnings warnings;
  };

  Result<> uploadTextures(const Material& material, const ImageSource& images, Warnings& warnings);
  template <class T>
  void uploadOnce(const std::vector<T>& values, std::shared_ptr<const void> owner);
  GLuint bufferOf(const void* values) const { return buffers_.at(values)->object.name(); }

  source::Cache* cache_ = nullptr;
  /// By the vector that they copy.
  std::unordered_map<const void*, std::shared_ptr<const Buffer>> buffers_;
  std::array<gpu::Buffer, kAttributes> deformed_;
  gpu::VertexArray vertexArray_ = gpu::VertexArray::create();
  std::map<TextureKey, std::shared_ptr<const Image>> textures_;
  std::map<Sampler, gpu::Sampler> samplers_;
  gpu::MipmapMaker mipmaps_;
  std::uint64_t textureBytes_ = 0;
  double anisotropy_ = 1;
};

}  // namespace readback::scene
