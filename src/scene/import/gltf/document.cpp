#include "document.h"

#include <nlohmann/json.hpp>

#include <algorithm>
#include <charconv>

#include "../../limits.h"
#include "extensions.h"
#include "readback/base/text.h"
#include "readback/base/unicode.h"
#include "readback/base/url.h"
#include "readback/source/glb.h"

namespace readback::scene::gltf {
namespace {

using Json = nlohmann::json;

/// With a payload's index after it, this stands for a data URI that was cut from the text.
constexpr std::string_view kCutUri = "data:;cut,";

/// Most of a .gltf may be data URIs, which the JSON parser would take a character at a time.
/// Returns the rest. One that has escapes stays where it is.
std::string cutDataUris(std::string_view json, std::vector<std::string_view>& cut) {
  constexpr std::string_view kKey = R"("uri")";
  std::string rest;
  for (std::size_t key = json.find(kKey); key != json.npos; key = json.find(kKey)) {
    const std::size_t quote =
        std::min(json.find_first_not_of(": \t\r\n", key + kKey.size()), json.size());
    rest += json.substr(0, quote);
    json.remove_prefix(quote);
    if (!json.starts_with(R"("data:)")) continue;
    const std::string_view uri = json.substr(1, json.find('"', 1) - 1);
    if (uri.find('\\') != uri.npos) continue;
    rest += fmt::format("\"{}{}", kCutUri, cut.size());
    cut.push_back(uri);
    json.remove_prefix(1 + uri.size());
  }
  return rest.append(json);
}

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
    const auto hasFallback = [](const Json& texture) { return texture.contains("source"); };
    if (name == "KHR_texture_basisu") {
      if (std::ranges::all_of(root["textures"], hasFallback)) continue;
      return broken("its textures are KTX2 (KHR_texture_basisu), which cannot be decoded; {}",
                    kConvertKtx);
    }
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
  Parser(Document& document, const ModelFile& file, Warnings& warnings)
      : document_(document), file_(file), warnings_(warnings) {}

  Result<> parse() {
    const source::GlbChunks chunks = RB_TRY(source::splitGlb(file_.bytes));
    const std::string structure = cutDataUris(asText(chunks.json), cut_);
    const std::string text = decodeText(std::as_bytes(std::span(structure)));
    RB_TRY(checkComplexity(text));
    Json root = Json::parse(text);
    RB_TRY(checkSupport(root));
    document_.ignoredExtensions_ = reviewProperties(root, warnings_);
    for (const Json& buffer : root["buffers"]) {
      const bool placeholder =
          buffer.value(Json::json_pointer("/extensions/EXT_meshopt_compression/fallback"), false);
      document_.buffers_.push_back(buffer.contains("uri") ? resolve(buffer["uri"])
                                   : placeholder          ? Bytes()
                                                          : chunks.binary);
    }
    const Json images = std::move(root["images"]);
    root.erase("buffers");
    root.erase("images");
    RB_TRY(readStructure(root));
    for (const Json& image : images) {
      document_.images_.push_back(image.contains("uri")
                                      ? resolve(image["uri"])
                                      : document_.bufferView(image.value("bufferView", -1)));
      if (const Result<Bytes>& found = document_.images_.back();
          !found && found.error().field == "uri")
        document_.missingImages_[static_cast<int>(document_.images_.size()) - 1] =
            percentDecoded(image.value("uri", ""));
    }
    RB_TRY(file_.folder.checkComplete());
    for (int i = 0; i < std::ssize(document_.model_.bufferViews); ++i)
      RB_TRY(within(fmt::format("buffer view {}", i), decompressView(i)));
    return {};
  }

 private:
  /// A file may have the plain bytes too.
  Result<> decompressView(int index) {
    const auto& compression =
        extension(document_.model_.bufferViews[index].extensions, "EXT_meshopt_compression");
    if (!compression.IsObject() ||
        (document_.bufferView(index) &&
         document_.model_.bufferViews[index].buffer != indexOr(member(compression, "buffer"), -1)))
      return {};
    const Bytes buffer = RB_TRY(
        *RB_TRY(lookUp(document_.buffers_, indexOr(member(compression, "buffer"), -1), "buffer")));
    const std::size_t offset = indexOr(member(compression, "byteOffset"), 0);
    const std::size_t length = indexOr(member(compression, "byteLength"), -1);
    if (offset > buffer.size() || length > buffer.size() - offset)
      return broken("its compressed bytes run past their buffer; is a file truncated?");
    const Decoded& bytes = *document_.embedded_.emplace_back(std::make_shared<const Decoded>(
        RB_TRY(decodeMeshopt(compression, buffer.subspan(offset, length)))));
    decompressed_ += bytes.size();
    if (decompressed_ > kMaxGeometryBytes)
      return fail(ErrorCode::OverLimit, "the model's geometry takes more than {} GiB",
                  kMaxGeometryBytes >> 30);
    document_.decompressedViews_[index] = std::as_bytes(std::span(bytes));
    return {};
  }

  Result<Bytes> resolve(const Json& reference) {
    const auto& uri = reference.get_ref<const std::string&>();
    if (!uri.starts_with("data:")) {
      const std::string path = percentDecoded(uri);
      if (uri.find("://") != std::string::npos && !file_.folder.files().contains(path))
        return broken(
            "it refers to the URL {:?}; put the file beside the model and refer to it by name",
            uri);
      if (const auto file = file_.folder.find(path)) return *file;
      return withField(
          "uri",
          broken("the file {:?} is missing; put it beside the model, and send it too", path));
    }
    const auto index =
        uri.starts_with(kCutUri) ? numberIn<std::size_t>(uri.substr(kCutUri.size())) : std::nullopt;
    const std::string_view text =
        index && *index < cut_.size() ? cut_[*index] : std::string_view(uri);
    const auto bytes = RB_TRY(file_.cache.get<Decoded>(std::as_bytes(std::span(text)), {},
                                                       [&] { return decodeDataUri(text); }));
    return std::as_bytes(std::span(*document_.embedded_.emplace_back(bytes)));
  }

  static Result<Decoded> decodeDataUri(std::string_view uri) {
    const std::size_t payload = uri.find(";base64,");
    std::string mediaType;
    Decoded bytes;
    // tinygltf knows only some media types, and the type does not matter here.
    if (payload == uri.npos ||
        !tinygltf::DecodeDataURI(
            &bytes, mediaType,
            std::string("data:application/octet-stream").append(uri.substr(payload)), 0, false)) {
      return broken("a data URI is not valid base64");
    }
    return bytes;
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
  const ModelFile& file_;
  std::vector<std::string_view> cut_;
  std::uint64_t decompressed_ = 0;
  Warnings& warnings_;
};

Result<Document> Document::parse(const ModelFile& file, Warnings& warnings) {
  Document document;
  document.cache_ = &file.cache;
  try {
    RB_TRY(Parser(document, file, warnings).parse());
  } catch (const Json::exception& error) {
    const std::string_view message = error.what();  // "[json.exception.…] what happened"
    return broken("not valid glTF: {}", summaryOf(message.substr(message.find(' ') + 1)));
  }
  return document;
}

Result<Bytes> Document::bufferView(int index) const {
  if (decompressedViews_.contains(index)) return decompressedViews_.at(index);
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

std::optional<std::string> Document::missingImage(int index) const {
  return missingImages_.contains(index) ? std::optional(missingImages_.at(index)) : std::nullopt;
}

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
