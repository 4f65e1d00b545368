#include <assimp/DefaultLogger.hpp>
#include <assimp/MemoryIOWrapper.h>
#include <assimp/config.h>
#include <assimp/postprocess.h>

#include <algorithm>
#include <filesystem>

#include "importer.h"
#include "readback/base/bytes.h"
#include "readback/base/text.h"
#include "readback/base/unicode.h"

namespace readback::scene::assimp {
namespace {

constexpr std::size_t kMaxLibraries = 1024;
/// assimp refuses a file of under eight bytes.
constexpr std::string_view kNoMaterials = "# Materials\n";
constexpr std::string_view kLibrary = "mtllib";

constexpr std::array<std::string_view, 4> kHarmlessErrors{
    "no material assigned", "ignoring additional", "No object detected",
    "failed to resolve vertex layer"};
constexpr std::string_view kUnknownMaterial = "OBJ: failed to locate material ";

/// All that assimp can open: the model, and under any other name its material libraries.
class MemoryFiles final : public Assimp::IOSystem {
 public:
  MemoryFiles(std::string name, std::string_view model, std::string_view libraries)
      : name_(std::move(name)), model_(model), libraries_(libraries) {}

  bool Exists(const char* /*name*/) const override { return true; }
  char getOsSeparator() const override { return '/'; }
  Assimp::IOStream* Open(const char* name, const char* /*mode*/) override {
    const std::string_view text = name == name_ ? model_ : std::exchange(libraries_, kNoMaterials);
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

/// Keeps the errors that assimp gets past, for as long as it exists.
class ErrorLog {
 public:
  ErrorLog() {
    Assimp::DefaultLogger::create(nullptr, Assimp::Logger::NORMAL, 0)
        ->attachStream(new Stream(lines), Assimp::Logger::Err);
  }
  ErrorLog(const ErrorLog&) = delete;
  ErrorLog& operator=(const ErrorLog&) = delete;
  ~ErrorLog() { Assimp::DefaultLogger::kill(); }

  bool has(std::string_view words) const {
    return std::ranges::any_of(lines, [&](const std::string& line) {
      return lowerCase(line).find(words) != std::string::npos;
    });
  }

  std::set<std::string> lines;

 private:
  struct Stream final : Assimp::LogStream {
    explicit Stream(std::set<std::string>& all) : kept(all) {}
    /// "Error, T0: what happened"
    void write(const char* message) override {
      const std::string_view line = message;
      const auto says = [&](std::string_view words) {
        return line.find(words) != std::string_view::npos;
      };
      if (kept.size() < kMaxWarnings && std::ranges::none_of(kHarmlessErrors, says))
        kept.emplace(oneLine(line.substr(line.find(':') + 1)));
    }
    std::set<std::string>& kept;
  };
};

/// The text without the lines that `unwanted` picks.
std::string withoutLines(std::string_view text, bool (*unwanted)(std::string_view)) {
  std::string kept;
  while (!text.empty()) {
    const std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    if (!unwanted(trimmed(line))) kept.append(line) += '\n';
  }
  return kept;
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

}  // namespace

Document::Document(const ModelFile& file)
    : name_(file.name),
      extension_(lowerCase(std::filesystem::path(name_).extension().string())),
      folder_(file.folder),
      bases_{name_} {
  importer_.SetPropertyBool(AI_CONFIG_IMPORT_COLLADA_IGNORE_UP_DIRECTION, true);
  // With its names in the place of ids, a DAE's joints and clips would no longer find their nodes.
  importer_.SetPropertyBool(AI_CONFIG_IMPORT_COLLADA_USE_COLLADA_NAMES,
                            extension_ == ".dae" &&
                                asText(file.bytes).find("<animation") == std::string_view::npos &&
                                asText(file.bytes).find("<controller") == std::string_view::npos);
  importer_.SetPropertyBool(AI_CONFIG_IMPORT_NO_SKELETON_MESHES, true);
}

std::optional<std::span<const std::byte>> Document::findTexture(std::string path) const {
  if (path.starts_with("file://")) path.erase(0, path.find("//") + 2);
  return findMoved(folder_, bases_, std::string(trimmed(path)));
}

std::string Document::readLibraries(std::string_view obj, Warnings& warnings) {
  std::string all(kNoMaterials);
  for (const std::string& name : librariesOf(obj)) {
    auto library = findMoved(folder_, {&name_, 1}, name);
    // A pair of files is often renamed together.
    if (!library) library = folder_.find(std::filesystem::path(name_).replace_extension(".mtl"));
    if (library) {
      // MeshLab writes "Tr 1" for opaque, which to all others means invisible.
      all += withoutLines(decodeText(*library), [](std::string_view line) {
        return line.starts_with("Tr ") && numberIn<double>(trimmed(line.substr(2))) == 1;
      });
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
    return broken("it is empty, damaged or of another format ({}); export it again",
                  oneLine(importer_.GetErrorString()));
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
  std::string converted;
  if (text.starts_with("\xFF\xFE") || text.starts_with("\xFE\xFF") ||
      text.starts_with("\xEF\xBB\xBF"))
    text = converted = decodeText(file.bytes);

  std::string libraries(kNoMaterials);
  if (document->extension_ == ".obj") {
    libraries = document->readLibraries(text, warnings);
    RB_TRY(file.folder.checkComplete());
    // A model of one point has the same materials, and tells their textures at once.
    if (libraries != kNoMaterials &&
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
  ErrorLog log;
  RB_TRY(document->parse(text, libraries));
  if (log.has("not supported token") && text.find("\nvt") == std::string_view::npos) {
    // It drops the faces that refer to texture coordinates if there are none at all.
    log.lines.clear();
    RB_TRY(document->parse(fmt::format("vt 0 0\n{}", text), libraries));
  }
  if (document->extension_ == ".obj" && document->scene().mNumMeshes == 0) {
    // It takes vertices for points only if they belong to no object.
    const auto isNoVertex = [](std::string_view line) { return !line.starts_with('v'); };
    RB_TRY(document->parse("# Only its vertices\n" + withoutLines(text, isNoVertex), libraries));
  }
  for (const std::string_view line : log.lines) {
    if (!line.starts_with(kUnknownMaterial)) {
      warnings.add("a part of it may be left out ({}); export it again", line);
    } else if (libraries != kNoMaterials) {
      warnings.add("its material file lacks {:?}, which is plain grey; add it there",
                   line.substr(0, line.rfind(',')).substr(kUnknownMaterial.size()));
    }
  }
  return document;
}

}  // namespace readback::scene::assimp
