#pragma once

#include <tiny_gltf.h>

#include <deque>
#include <span>
#include <string>
#include <vector>

#include "properties.h"
#include "readback/source/formats.h"

namespace readback::scene::gltf {

using source::Files;
using Bytes = std::span<const std::byte>;

/// A parsed glTF or GLB, whose indices are not checked yet. It borrows the client's files.
class Document {
 public:
  static Result<Document> parse(Bytes file, const Files& files, Warnings& warnings);

  /// Without its buffers and images, which are not copied into it.
  const tinygltf::Model& model() const { return model_; }
  Result<Bytes> bufferView(int index) const;
  /// Still encoded.
  Result<Bytes> image(int index) const;
  const IgnoredExtensions& ignoredExtensions() const { return ignoredExtensions_; }

 private:
  class Parser;

  tinygltf::Model model_;
  /// One that cannot be had is an error only if something uses it.
  std::vector<Result<Bytes>> buffers_;
  std::vector<Result<Bytes>> images_;
  std::deque<std::vector<unsigned char>> embedded_;
  IgnoredExtensions ignoredExtensions_;
};

template <class... Args>
Failure broken(fmt::format_string<Args...> format, Args&&... args) {
  return fail(ErrorCode::BadInput, format, std::forward<Args>(args)...);
}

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
