#pragma once

#include <assimp/Importer.hpp>
#include <assimp/scene.h>

#include "../support.h"

// From what assimp reads to a scene. Its results are checked like a file's.

namespace readback::scene::assimp {

/// A model's file as assimp has read it.
class Document {
 public:
  /// Asks for an OBJ's material libraries and textures first.
  static Result<std::shared_ptr<Document>> read(const ModelFile& file, Warnings& warnings);

  const aiScene& scene() const { return *importer_.GetScene(); }
  /// Such as ".obj".
  const std::string& extension() const { return extension_; }

  /// A texture's file, which may have moved since the model was saved.
  std::optional<std::span<const std::byte>> findTexture(std::string path) const;

  explicit Document(const ModelFile& file);

 private:
  std::string readLibraries(std::string_view obj, Warnings& warnings);
  Result<> parse(std::string_view text, std::string_view libraries);

  std::string name_;
  std::string extension_;
  source::Folder& folder_;
  /// The files beside which textures are looked for.
  std::vector<std::string> bases_;
  Assimp::Importer importer_;
};

/// The kinds of texture that are looked for, with the most fitting for a slot first.
struct TextureKind {
  aiTextureType type;
  Slot slot;
};
std::span<const TextureKind> textureKinds();

Material importMaterial(const std::shared_ptr<Document>& document, const aiMaterial& source,
                        TextureFiles& images, Warnings& warnings);

/// One primitive for each kind of face. Joint 0 is the node itself, and its bones are the joints
/// from `firstJoint` on.
Result<Mesh> importMesh(const aiMesh& source, int material, bool flat, std::size_t firstJoint,
                        Scene& scene, Warnings& warnings);

/// `nodes` has the index of each name.
using NodesByName = std::map<std::string, int, std::less<>>;
Animation importAnimation(const aiAnimation& source, const NodesByName& nodes, Scene& scene,
                          Warnings& warnings);

inline glm::dmat4 matrixOf(const aiMatrix4x4& rows) {
  return glm::transpose(glm::make_mat4(&rows.a1));
}

}  // namespace readback::scene::assimp
