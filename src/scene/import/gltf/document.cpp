#include "document.h"

#include <nlohmann/json.hpp>

#include <algorithm>
#include <charconv>

#include "../../limits.h"
#include "extensions.h"
#include "readback/base/unicode.h"
#include "readback/base/url.h"
#include "readback/source/glb.h"

namespace readback::scene::gltf {
namespace {

using Json = nlohmann::json;

/// Runs before the parsers, which recurse and take far more memory than the text.
Result<> checkComplexity(std::string_view json) {
  std::int64_t depth = 0;
  std::size_t values = 0;
  bool inString = false;
  for (std::size_t i = 0; i < json.size(); ++i) {
    const char c = json[i];
    if (c == '"') inString = !inString;
    if (inString) {
      if (c == '\\') ++i;
    } else if ((c == '[' || c == '{') && ++depth > kMaxJsonDepth) {
      return fail(ErrorCode::OverLimit, "its JSON is nested more than {} deep", kMaxJsonDepth);
    } else if (c == ']' || c == '}') {
      --depth;
    } else if (c == ',' && ++values > kMaxJsonValues) {
      return fail(ErrorCode::OverLimit, "its JSON has more than {} values", kMaxJsonValues);
    }
  }
  return {};
}

Result<> checkSupport(Json& root) {
  if (!root.contains("asset")) return broken("this is not glTF 2.0: it has no \"asset\"");
  const std::string version = root["asset"].value("version", "");
  if (!version.starts_with("2.")) return broken("this is glTF {:?}; export it as 2.0", version);
  const std::string least = root["asset"].value("minVersion", "2.0");
  double number = 0;
  std::from_chars(least.data(), least.data() + least.size(), number);
  if (number > 2) {
    return broken("its minVersion is {:?}, and only glTF 2.0 is supported; export it as 2.0",
                  least);
  }
  for (const std::string name : root["extensionsRequired"]) {
    if (!isSupportedExtension(name)) {
      return broken("the required extension {:?} is not supported; export without it", name);
    }
  }
  for (const auto& [name, list] : root.get_ref<Json::object_t&>()) {
    const std::size_t limit = name == "materials" ? kMaxMaterials : kMaxObjects;
    if (list.size() > limit) {
      return fail(ErrorCode::OverLimit, "{:?} has {} entries, and the limit is {}", name,
                  list.size(), limit);
    }
  }
  return {};
}

/// The first line of a library's message, cut to a length that suits an error.
std::string_view summaryOf(std::string_view message) {
  return message.substr(0, std::min({message.find('\n'), message.find("; last read"), 200UL}));
}

}  // namespace

/// tinygltf reads the model's structure. Buffers and images are kept from it, because it would copy
/// each, look for files on disk and read "+" in a name as a space.
class Document::Parser {
 public:
  Parser(Document& document, const Files& files, Warnings& warnings)
      : document_(document), files_(files), warnings_(warnings) {}

  Result<> parse(Bytes file) {
    const source::GlbChunks chunks = RB_TRY(source::splitGlb(file));
    std::string text = decodeText(chunks.json);
    RB_TRY(checkComplexity(text));
    Json root = Json::parse(text);
    RB_TRY(checkSupport(root));
    document_.ignoredExtensions_ = reviewProperties(root, warnings_);
    for (const Json& buffer : root["buffers"]) {
      document_.buffers_.push_back(buffer.contains("uri") ? resolve(buffer["uri"]) : chunks.binary);
    }
    const Json images = std::move(root["images"]);
    root.erase("buffers");
    root.erase("images");
    RB_TRY(readStructure(root));
    for (const Json& image : images) {
      document_.images_.push_back(image.contains("uri")
                                      ? resolve(image["uri"])
                                      : document_.bufferView(image.value("bufferView", -1)));
    }
    return {};
  }

 private:
  Result<Bytes> resolve(const Json& reference) {
    const auto& uri = reference.get_ref<const std::string&>();
    if (!uri.starts_with("data:")) {
      const std::string path = percentDecoded(uri);
      const auto file = files_.find(path);
      if (file == files_.end()) return broken("the file {:?} was not sent with the model", path);
      return file->second;
    }
    const std::size_t payload = uri.find(";base64,");
    std::string mediaType;
    std::vector<unsigned char>& bytes = document_.embedded_.emplace_back();
    // tinygltf knows only some media types, and the type does not matter here.
    if (payload == std::string::npos ||
        !tinygltf::DecodeDataURI(&bytes, mediaType,
                                 "data:application/octet-stream" + uri.substr(payload), 0, false)) {
      return broken("a data URI is not valid base64");
    }
    return std::as_bytes(std::span(bytes));
  }

  Result<> readStructure(Json& root) {
    // tinygltf refuses indices without a buffer view, which is how Draco's are written; so such
    // accessors get a stand-in while it reads.
    const auto standIn = static_cast<int>(root["bufferViews"].size());
    root["bufferViews"].push_back({{"buffer", 0}, {"byteLength", 1}});
    std::vector<std::size_t> withoutView;
    Json& accessors = root["accessors"];
    for (std::size_t i = 0; i < accessors.size(); ++i) {
      if (accessors[i].emplace("bufferView", standIn).second) withoutView.push_back(i);
    }

    const std::string text = root.dump();
    tinygltf::Model& model = document_.model_;
    std::string error;
    std::string warning;
    if (!tinygltf::TinyGLTF().LoadASCIIFromString(&model, &error, &warning, text.data(),
                                                  text.size(), "")) {
      return broken("not valid glTF: {}", summaryOf(error));
    }
    // It drops a primitive that it cannot read.
    for (std::size_t i = 0; i < model.meshes.size(); ++i) {
      if (model.meshes[i].primitives.size() == root["meshes"][i]["primitives"].size()) continue;
      warnings_.add(
          "mesh {}: a primitive's attributes are not valid, so it is left out; export the "
          "model again",
          i);
    }
    model.bufferViews.pop_back();
    for (const std::size_t i : withoutView) model.accessors[i].bufferView = -1;
    return {};
  }

  Document& document_;
  const Files& files_;
  Warnings& warnings_;
};

Result<Document> Document::parse(Bytes file, const Files& files, Warnings& warnings) {
  Document document;
  try {
    RB_TRY(Parser(document, files, warnings).parse(file));
  } catch (const Json::exception& error) {
    const std::string_view message = error.what();  // "[json.exception.…] what happened"
    return broken("not valid glTF: {}", summaryOf(message.substr(message.find(' ') + 1)));
  }
  return document;
}

Result<Bytes> Document::bufferView(int index) const {
  const tinygltf::BufferView* view = RB_TRY(lookUp(model_.bufferViews, index, "buffer view"));
  const Result<Bytes>* found = RB_TRY(lookUp(buffers_, view->buffer, "buffer"));
  const Bytes buffer = RB_TRY(*found);
  if (view->byteOffset > buffer.size() || view->byteLength > buffer.size() - view->byteOffset) {
    return broken("buffer view {} runs past the {} bytes of buffer {}; is a file truncated?", index,
                  buffer.size(), view->buffer);
  }
  return buffer.subspan(view->byteOffset, view->byteLength);
}

Result<Bytes> Document::image(int index) const { return *RB_TRY(lookUp(images_, index, "image")); }

const tinygltf::Value& extension(const tinygltf::ExtensionMap& extensions, const char* name) {
  static const tinygltf::Value kNull;
  const auto found = extensions.find(name);
  return found == extensions.end() ? kNull : found->second;
}

const tinygltf::Value& member(const tinygltf::Value& object, const char* name) {
  return extension(object.Get<tinygltf::Value::Object>(), name);
}

double numberOr(const tinygltf::Value& value, double fallback) {
  return value.IsNumber() ? value.GetNumberAsDouble() : fallback;
}

int indexOr(const tinygltf::Value& value, int fallback) {
  return value.IsInt() ? value.GetNumberAsInt() : fallback;
}

}  // namespace readback::scene::gltf
