#include <assimp/MemoryIOWrapper.h>
#include <assimp/config.h>
#include <assimp/postprocess.h>

#include <algorithm>
#include <filesystem>

#include "importer.h"
#include "readback/base/bytes.h"
#include "readback/base/text.h"
#include "readback/base/unicode.h"
#include "readback/base/url.h"

namespace readback::scene::assimp {
namespace {

constexpr std::size_t kMaxLibraries = 1024;
constexpr std::string_view kLibrary = "mtllib";

/// All that assimp can open: the model, and under any other name its material libraries.
class MemoryFiles final : public Assimp::IOSystem {
 public:
  MemoryFiles(std::string name, std::string_view model, std::string_view libraries)
      : name_(std::move(name)), model_(model), libraries_(libraries) {}

  bool Exists(const char* /*name*/) const override { return true; }
  char getOsSeparator() const override { return '/'; }
  Assimp::IOStream* Open(const char* name, const char* /*mode*/) override {
    const std::string_view text = name == name_ ? model_ : std::exchange(libraries_, "\n");
    return new Assimp::MemoryIOStream(reinterpret_cast<const std::uint8_t*>(text.data()),
                                      text.size());
  }
  void Close(Assimp::IOStream* file) override { delete file; }

 private:
  std::string name_;
  std::string_view model_;
  std::string_view libraries_;
};

std::string_view trimmed(std::string_view text) {
  constexpr std::string_view kAround = " \t\r\"";
  text.remove_prefix(std::min(text.find_first_not_of(kAround), text.size()));
  return text.substr(0, text.find_last_not_of(kAround) + 1);
}

/// The names in each mtllib line. A name may have spaces in it, so only ".mtl" ends one.
std::vector<std::string> librariesOf(std::string_view obj) {
  std::vector<std::string> names;
  for (std::size_t at = obj.find(kLibrary);
       at != std::string_view::npos && names.size() < kMaxLibraries;
       at = obj.find(kLibrary, at + 1)) {
    const std::size_t before =
        at == 0 ? std::string_view::npos : obj.find_last_not_of(" \t\xEF\xBB\xBF", at - 1);
    if (before != std::string_view::npos && obj[before] != '\n' && obj[before] != '\r') continue;
    std::string_view line = obj.substr(at + kLibrary.size(), 4096);
    for (line = trimmed(line.substr(0, line.find_first_of("\r\n"))); !line.empty();) {
      const std::size_t end = std::min(lowerCase(line).find(".mtl "), line.size()) + 4;
      if (std::ranges::count(names, line.substr(0, end)) == 0)
        names.emplace_back(line.substr(0, end));
      line = trimmed(line.substr(std::min(end, line.size())));
    }
  }
  return names;
}

/// Tries the path, then the file's name alone, beside each of `bases`. A path that leads out of the
/// folder comes last, since asking for it may be refused.
std::optional<std::span<const std::byte>> findMoved(source::Folder& folder,
                                                    std::span<const std::string> bases,
                                                    std::string path) {
  std::ranges::replace(path, '\\', '/');
  const std::string name = path.substr(path.rfind('/') + 1);
  const bool outside =
      path.starts_with('/') || path.starts_with("..") || path.find(':') != std::string::npos;
  bool awaited = false;
  for (const std::string& each :
       {outside ? name : path, name, "textures/" + name, percentDecoded(outside ? name : path)}) {
    for (const std::string& base : bases) {
      const std::string full = source::resolvePath(base, each);
      if (const auto file = folder.find(full)) return file;
      awaited = awaited || folder.awaits(full);
    }
  }
  return awaited || !outside ? std::nullopt : folder.find(source::resolvePath(bases.back(), path));
}

}  // namespace

Document::Document(const ModelFile& file)
    : name_(file.name),
      extension_(lowerCase(std::filesystem::path(name_).extension().string())),
      folder_(file.folder),
      bases_{name_} {
  importer_.SetPropertyBool(AI_CONFIG_IMPORT_COLLADA_IGNORE_UP_DIRECTION, true);
  importer_.SetPropertyBool(AI_CONFIG_IMPORT_COLLADA_USE_COLLADA_NAMES,
                            extension_ == ".dae" &&
                                asText(file.bytes).find("<animation") == std::string_view::npos &&
                                asText(file.bytes).find("<controller") == std::string_view::npos);
  importer_.SetPropertyBool(AI_CONFIG_IMPORT_NO_SKELETON_MESHES, true);
  importer_.SetPropertyBool(AI_CONFIG_IMPORT_FBX_PRESERVE_PIVOTS, false);
}

std::optional<std::span<const std::byte>> Document::findTexture(std::string path) const {
  if (path.starts_with("file://")) path.erase(0, path.find("//") + 2);
  return findMoved(folder_, bases_, std::string(trimmed(path)));
}

std::string Document::readLibraries(std::string_view obj, Warnings& warnings) {
  std::string all = "\n";
  for (const std::string& name : librariesOf(obj)) {
    auto library = findMoved(folder_, {&name_, 1}, name);
    // A pair of files is often renamed together.
    if (!library) library = folder_.find(std::filesystem::path(name_).replace_extension(".mtl"));
    if (library) {
      all += decodeText(*library) + '\n';
      if (name.find_first_of("/\\") != std::string::npos && !name.starts_with('/') &&
          !name.starts_with(".."))
        bases_.push_back(source::resolvePath(name_, name));
    } else {
      warnings.add(
          "the material file {:?} is missing, so its materials are plain grey; put it beside the "
          "model",
          name);
    }
  }
  return all;
}

Result<> Document::parse(std::string_view text, std::string_view libraries) {
  const std::string name = "model" + extension_;
  importer_.SetIOHandler(new MemoryFiles(name, text, libraries));
  if (importer_.ReadFile(name, 0) == nullptr) {
    std::string why = asUtf8(importer_.GetErrorString(), 200);
    std::ranges::replace_if(why, [](unsigned char c) { return c < ' '; }, ' ');
    return broken("it is empty, damaged or of another format ({}); export it again", why);
  }
  const auto hasPolygons = [](const aiMesh* mesh) {
    return (mesh->mPrimitiveTypes & aiPrimitiveType_POLYGON) != 0;
  };
  const std::span meshes(scene().mMeshes, scene().mNumMeshes);
  // Triangulation trusts the indices.
  for (const aiMesh* mesh : meshes) {
    for (const aiFace& face :
         std::span(mesh->mFaces, mesh->mFaces != nullptr ? mesh->mNumFaces : 0)) {
      for (const unsigned index : std::span(face.mIndices, face.mNumIndices)) {
        if (index >= mesh->mNumVertices)
          return broken("index {} is beyond its {} vertices; export it again", index,
                        mesh->mNumVertices);
      }
    }
  }
  if (std::ranges::any_of(meshes, hasPolygons) &&
      importer_.ApplyPostProcessing(aiProcess_Triangulate) == nullptr)
    return broken("its polygons cannot be cut into triangles; export it with triangles");
  return {};
}

Result<std::shared_ptr<Document>> Document::read(const ModelFile& file, Warnings& warnings) {
  auto document = std::make_shared<Document>(file);
  std::string_view text = asText(file.bytes);
  if (text.starts_with("version https://git-lfs"))
    return broken("it is only a Git LFS pointer; run 'git lfs pull'");
  std::string converted;
  if (text.starts_with("\xFF\xFE") || text.starts_with("\xFE\xFF") ||
      text.starts_with("\xEF\xBB\xBF"))
    text = converted = decodeText(file.bytes);

  std::string libraries = "\n";
  if (document->extension_ == ".obj") {
    libraries = document->readLibraries(text, warnings);
    RB_TRY(file.folder.checkComplete());
    // A model of one point has the same materials, and tells their textures at once.
    if (libraries.size() > 1 &&
        document->parse("mtllib materials.mtl\nv 0 0 0\np 1\n", libraries)) {
      for (const aiMaterial* material :
           std::span(document->scene().mMaterials, document->scene().mNumMaterials)) {
        for (const TextureKind& kind : textureKinds()) {
          if (aiString path; material->GetTexture(kind.type, 0, &path) == AI_SUCCESS)
            document->findTexture(path.C_Str());
        }
      }
    }
    RB_TRY(file.folder.checkComplete());
  }
  RB_TRY(document->parse(text, libraries));
  return document;
}

}  // namespace readback::scene::assimp
