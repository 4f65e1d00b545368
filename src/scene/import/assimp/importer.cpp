#include "importer.h"

#include <glm/gtc/matrix_transform.hpp>

#include <cmath>

#include "../../limits.h"
#include "readback/base/bytes.h"

namespace readback::scene {
namespace assimp {
namespace {

class SceneConverter {
 public:
  SceneConverter(std::shared_ptr<Document> document, Warnings& warnings)
      : document_(std::move(document)), source_(document_->scene()), warnings_(warnings) {}

  Result<Model> run(const ModelFile& file) {
    scene_.usesFirstCamera = false;
    scene_.pointSize = kPlainPointSize;
    if (isZUp(file)) scene_.upright = kZUp;
    RB_TRY(addNodes());
    // Newer versions of assimp turn an FBX upright themselves.
    if (document_->extension() == ".fbx" && !scene_.nodes.empty())
      scene_.nodes[0].matrix = glm::dmat4(1);
    for (const aiMesh* mesh : std::span(source_.mMeshes, source_.mNumMeshes))
      addMaterial(mesh->mMaterialIndex);
    RB_TRY(file.folder.checkComplete());
    for (std::size_t i = 0; i < sources_.size(); ++i)
      RB_TRY(addMeshes(*sources_[i], scene_.nodes[i]));
    for (const aiAnimation* clip : std::span(source_.mAnimations, source_.mNumAnimations))
      scene_.animations.push_back(importAnimation(*clip, byName_, scene_, warnings_));
    for (const aiCamera* camera : std::span(source_.mCameras, source_.mNumCameras))
      addCamera(*camera);
    if (source_.mNumLights > 0)
      warnings_.add("its lights are left out; export it as glTF to keep them, or without them");
    return Model{std::move(scene_), {std::move(images_)}};
  }

 private:
  bool isZUp(const ModelFile& file) const {
    if (document_->extension() == ".dae")
      return asText(file.bytes).find(">Z_UP<") != std::string_view::npos;
    std::int32_t axis = 1;
    return source_.mMetaData != nullptr && source_.mMetaData->Get("UpAxis", axis) && axis == 2;
  }

  /// Does not recurse, so a tree may be of any depth.
  Result<> addNodes() {
    if (source_.mRootNode != nullptr) addNode(*source_.mRootNode, std::nullopt);
    for (int i = 0; i < std::ssize(sources_); ++i) {
      if (sources_.size() > kMaxObjects)
        return fail(ErrorCode::OverLimit, "it has more than {} nodes; merge some", kMaxObjects);
      for (const aiNode* child : std::span(sources_[i]->mChildren, sources_[i]->mNumChildren))
        addNode(*child, i);
    }
    return {};
  }

  void addNode(const aiNode& source, std::optional<int> parent) {
    aiVector3D scale;
    aiQuaternion rotation;
    aiVector3D position;
    source.mTransformation.Decompose(scale, rotation, position);
    byName_.emplace(source.mName.C_Str(), scene_.nodes.size());
    scene_.parentsFirst.push_back(static_cast<int>(scene_.nodes.size()));
    scene_.nodes.push_back({source.mName.C_Str(),
                            parent,
                            matrixOf(source.mTransformation),
                            {{position.x, position.y, position.z},
                             {rotation.w, rotation.x, rotation.y, rotation.z},
                             {scale.x, scale.y, scale.z}}});
    sources_.push_back(&source);
  }

  void addMaterial(unsigned index) {
    if (!materials_.emplace(index, scene_.materials.size()).second) return;
    scene_.materials.push_back(
        index < source_.mNumMaterials
            ? importMaterial(document_, *source_.mMaterials[index], images_, warnings_)
            : plainMaterial());
  }

  /// Nodes that show the same meshes share them.
  Result<> addMeshes(const aiNode& source, Node& node) {
    const std::vector<unsigned> parts(source.mMeshes, source.mMeshes + source.mNumMeshes);
    if (parts.empty()) return {};
    const auto [entry, isNew] = meshes_.emplace(parts, scene_.meshes.size());
    node.mesh = node.skin = entry->second;
    if (isNew) {
      Mesh mesh;
      Skin skin{{static_cast<int>(&node - scene_.nodes.data())}};
      Array bindings{16, {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1}};
      for (const unsigned index : parts) {
        if (index >= source_.mNumMeshes)
          return broken("mesh {} does not exist; export it again", index);
        const aiMesh& part = *source_.mMeshes[index];
        // An STL's normals only repeat what its corners say, if they are right.
        const Mesh primitives = RB_TRY(importMesh(part, materials_.at(part.mMaterialIndex),
                                                  document_->extension() == ".stl",
                                                  skin.joints.size(), scene_, warnings_));
        mesh.insert(mesh.end(), primitives.begin(), primitives.end());
        for (const aiBone* bone : std::span(part.mBones, part.mNumBones)) {
          const auto joint = byName_.find(bone->mName.C_Str());
          if (joint == byName_.end())
            warnings_.add(
                "a bone has no node, so its skin is bent wrongly; export it with its skeleton");
          skin.joints.push_back(joint == byName_.end() ? 0 : joint->second);
          const glm::mat4 binding(matrixOf(bone->mOffsetMatrix));
          bindings.values.insert(bindings.values.end(), glm::value_ptr(binding),
                                 glm::value_ptr(binding) + 16);
        }
      }
      skin.inverseBindMatrices = std::make_shared<const Array>(std::move(bindings));
      scene_.meshes.push_back(std::move(mesh));
      scene_.skins.push_back(std::move(skin));
    }
    if (scene_.skins[*node.skin].joints.size() == 1) node.skin.reset();
    return {};
  }

  /// It gets a node of its own, which looks along -z.
  void addCamera(const aiCamera& source) {
    const auto parent = byName_.find(source.mName.C_Str());
    // An FBX camera looks along its own x, whatever assimp says, and its angle is given by half.
    const bool fbx = document_->extension() == ".fbx";
    const glm::dvec3 forward = fbx ? glm::dvec3(1, 0, 0) : glm::dvec3(0, 0, -1);
    const double halfWidth = std::tan(source.mHorizontalFOV / (fbx ? 1.0 : 2.0));
    if (parent == byName_.end()) return;
    const double nearPlane = source.mClipPlaneNear * (fbx ? 1 : scene_.nodes[0].rest.scale.x);
    const double aspect = source.mAspect > 0 ? source.mAspect : 1;
    if (!(halfWidth > 0 && nearPlane > 0)) return;
    scene_.parentsFirst.push_back(static_cast<int>(scene_.nodes.size()));
    scene_.nodes.push_back({.name = parent->first,
                            .parent = parent->second,
                            .matrix = glm::inverse(glm::lookAt(glm::dvec3(0), forward, {0, 1, 0})),
                            .camera = static_cast<int>(scene_.cameras.size())});
    scene_.cameras.push_back({false, halfWidth / aspect, aspect, nearPlane, 0, parent->first});
  }

  std::shared_ptr<Document> document_;
  const aiScene& source_;
  Warnings& warnings_;
  Scene scene_;
  TextureFiles images_;
  std::vector<const aiNode*> sources_;  ///< Of each node.
  NodesByName byName_;
  std::map<unsigned, int> materials_;
  std::map<std::vector<unsigned>, int> meshes_;  ///< Each has the skin with its index.
};

}  // namespace
}  // namespace assimp

Result<Model> importWithAssimp(const ModelFile& file, Warnings& warnings) {
  return assimp::SceneConverter(RB_TRY(assimp::Document::read(file, warnings)), warnings).run(file);
}

}  // namespace readback::scene
