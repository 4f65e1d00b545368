#pragma once

#include <tiny_gltf.h>

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "../support.h"
#include "properties.h"

namespace readback::scene::gltf {

using Bytes = std::span<const std::byte>;

/// A parsed glTF or GLB, whose indices are not checked yet. It borrows the client's files.
class Document {
 public:
  static Result<Document> parse(const ModelFile& file, Warnings& warnings);

  /// Without its buffers and images, which are not copied into it.
  const tinygltf::Model& model() const { return model_; }
  Result<Bytes> bufferView(int index) const;
  /// Still encoded.
  Result<Bytes> image(int index) const;
  /// The name of an image's file, if that was not sent.
  std::optional<std::string> missingImage(int index) const;
  const IgnoredExtensions& ignoredExtensions() const { return ignoredExtensions_; }
  source::Cache& cache() const { return *cache_; }

 private:
  class Parser;
  using Decoded = std::vector<unsigned char>;

  tinygltf::Model model_;
  /// One that cannot be had is an error only if something uses it.
  std::vector<Result<Bytes>> buffers_;
  std::vector<Result<Bytes>> images_;
  std::map<int, std::string> missingImages_;
  std::map<int, Bytes> decompressedViews_;
  std::vector<std::shared_ptr<const Decoded>> embedded_;
  source::Cache* cache_ = nullptr;
  IgnoredExtensions ignoredExtensions_;
};

/// The bytes of a buffer view with EXT_meshopt_compression, from those that are stored.
Result<std::vector<unsigned char>> decodeMeshopt(const tinygltf::Value& compression, Bytes stored);

/// The entry that an index in the file refers to; `kind` is a word like "accessor".
template <class T>
Result<const T*> lookUp(const std::vector<T>& list, int index, std::string_view kind) {
  if (index < 0 || index >= std::ssize(list)) return broken("{} {} does not exist", kind, index);
  return &list[index];
}

/// These give a null value, or the fallback, for what is missing or of another type.
const tinygltf::Value& extension(const tinygltf::ExtensionMap& extensions, const char* name);
const tinygltf::Value& member(const tinygltf::Value& object, const char* name);
double numberOr(const tinygltf::Value& value, double fallback);
int indexOr(const tinygltf::Value& value, int fallback);

}  // namespace readback::scene::gltf
