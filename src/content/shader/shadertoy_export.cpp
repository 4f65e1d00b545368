// Shadertoy's JSON, as its API, its editor and browser plug-ins write it.

#include <nlohmann/json.hpp>

#include <algorithm>
#include <filesystem>

#include "project.h"
#include "readback/base/text.h"
#include "readback/base/unicode.h"

namespace readback::content {
namespace {

using Json = nlohmann::json;
constexpr int kMaxExportDepth = 32;

/// The three kinds of export give some things different names, and different types.
std::string textAt(const Json& object, std::initializer_list<const char*> keys) {
  for (const char* key : keys) {
    const auto found = object.find(key);
    if (found != object.end() && found->is_primitive())
      return found->is_string() ? found->get<std::string>() : found->dump();
  }
  return {};
}

const Json& listAt(const Json& object, const char* key) {
  static const Json kEmpty = Json::array();
  const auto found = object.find(key);
  return found != object.end() && found->is_array() ? *found : kEmpty;
}

class ExportReader {
 public:
  ExportReader(std::string name, source::Folder& folder)
      : name_(std::move(name)), folder_(folder) {}

  Result<ShaderProject> read(const Json& shader) {
    std::string common;
    const Json* image = nullptr;
    for (const Json& pass : listAt(shader, "renderpass")) {
      const std::string type = textAt(pass, {"type"});
      if (type == "common") common = textAt(pass, {"code"});
      if (type == "buffer" || type == "cubemap") passes_.push_back(&pass);
      if (type == "image") image = &pass;
    }
    if (image == nullptr)
      return fail(ErrorCode::BadInput,
                  "{}: it has no image pass; give a shader that Shadertoy has exported", name_);
    if (passes_.size() >= kMaxShaderPasses)
      return fail(ErrorCode::OverLimit, "{}: a shader may have {} passes; use fewer", name_,
                  kMaxShaderPasses);
    // Buffers A to D, and then the cube, whatever their order in the file.
    std::ranges::stable_sort(passes_, {}, [](const Json* pass) {
      const std::string name = textAt(*pass, {"name"});
      return std::pair(textAt(*pass, {"type"}), name.empty() ? 'A' : name.back());
    });
    passes_.push_back(image);

    ShaderProject project{.exported = true};
    for (const Json* pass : passes_) {
      PassSource& source = project.passes.emplace_back(PassSource{RB_TRY(fileOf(*pass, common))});
      source.cube = textAt(*pass, {"type"}) == "cubemap";
      for (const Json& input : listAt(*pass, "inputs")) {
        const int number = numberIn<int>(textAt(input, {"channel"})).value_or(-1);
        if (number < 0 || number >= kMaxChannels)
          return fail(ErrorCode::BadInput, "{}: an input has no channel; export it again",
                      source.file.name);
        source.channels[number] = channelOf(input);
      }
    }
    return project;
  }

 private:
  Result<GlslFile> fileOf(const Json& pass, const std::string& common) const {
    const std::string title = textAt(pass, {"name"});
    const std::string name =
        fmt::format("{} ({})", name_, title.empty() ? "Image" : asUtf8(title, 32));
    const std::string code = textAt(pass, {"code"});
    GlslFile file = RB_TRY(GlslFile::read(name, std::as_bytes(std::span(code))));
    if (common.empty()) return file;
    const GlslFile shared =
        RB_TRY(GlslFile::read(name_ + " (Common)", std::as_bytes(std::span(common))));
    const auto lines = static_cast<int>(std::ranges::count(shared.text, '\n'));
    file.origins = {{1, shared.name, 1}, {lines + 3, name, 1}};
    file.text.insert(0, shared.text + "\n\n");
    return file;
  }

  std::optional<std::size_t> passWriting(const std::string& id) const {
    for (std::size_t i = 0; i + 1 < passes_.size(); ++i) {
      for (const Json& output : listAt(*passes_[i], "outputs")) {
        if (textAt(output, {"id"}) == id) return i;
      }
    }
    return std::nullopt;
  }

  /// A file may be under its path on the site, or beside the export. Empty if it is at neither.
  std::string findMedia(const std::filesystem::path& path) const {
    for (const auto& each : {path.relative_path(), path.filename()}) {
      std::string name = source::resolvePath(name_, each);
      if (folder_.find(name)) return name;
    }
    return {};
  }

  void findFiles(const std::filesystem::path& path, Channel& channel) const {
    channel.kind = Channel::Kind::Images;
    for (int face = 0; face < (channel.target == GL_TEXTURE_CUBE_MAP ? 6 : 1); ++face) {
      const std::string suffix = face == 0 ? "" : fmt::format("_{}", face);
      channel.files.push_back(findMedia(
          path.parent_path() / (path.stem().string() + suffix + path.extension().string())));
    }
    if (std::ranges::count(channel.files, "") == 0) return;
    channel.files.clear();
    channel.warning = fmt::format(
        "the export lacks {:?}, so noise stands in; download it from Shadertoy and put it beside "
        "the export",
        path.string());
  }

  Channel channelOf(const Json& input) const {
    const Json& sampler = input.contains("sampler") ? input["sampler"] : input;
    const std::string filter = textAt(sampler, {"filter"});
    const std::string type = textAt(input, {"ctype", "type"});
    const std::string path = textAt(input, {"src", "filepath"});
    Channel channel{.minFilter = filter == "mipmap"    ? GL_LINEAR_MIPMAP_LINEAR
                                 : filter == "nearest" ? GL_NEAREST
                                                       : GL_LINEAR,
                    .magFilter = filter == "nearest" ? GL_NEAREST : GL_LINEAR,
                    .wrap = textAt(sampler, {"wrap"}) == "repeat" ? GL_REPEAT : GL_CLAMP_TO_EDGE,
                    .upright = textAt(sampler, {"vflip"}) == "true",
                    .srgb = textAt(sampler, {"srgb"}) == "true"};
    if (type == "cubemap") channel.target = GL_TEXTURE_CUBE_MAP;
    if (type == "volume") channel.target = GL_TEXTURE_3D;
    const auto pass = passWriting(textAt(input, {"id"}));
    if (pass && type == textAt(*passes_[*pass], {"type"})) {
      channel.kind = Channel::Kind::Pass;
      channel.pass = *pass;
    } else if (type == "keyboard") {
      channel.kind = Channel::Kind::Keyboard;
    } else if (type == "buffer" || path.starts_with("/media/previz/")) {
      // As on the site, a buffer that no pass draws is black.
    } else if (type == "texture" || type == "cubemap" || type == "volume") {
      findFiles(path, channel);
    } else {
      channel.warning = fmt::format(
          "an input of type {} is not supported, so it reads black; give it an image", quote(type));
    }
    return channel;
  }

  std::string name_;
  source::Folder& folder_;
  std::vector<const Json*> passes_;
};

}  // namespace

Result<ShaderProject> readExport(const std::string& name, std::span<const std::byte> file,
                                 source::Folder& folder) {
  if (file.size() > kMaxShaderBytes)
    return fail(ErrorCode::OverLimit, "{}: a shader may have at most {} MiB", name,
                kMaxShaderBytes >> 20);
  const auto shallow = [](int depth, Json::parse_event_t /*event*/, Json& /*value*/) {
    return depth < kMaxExportDepth;
  };
  const Json root = Json::parse(decodeText(file), shallow, /*allow_exceptions=*/false);
  if (root.is_discarded())
    return fail(ErrorCode::BadInput, "{}: it is not valid JSON; export it again", name);
  const Json& list = root.is_array() ? root : listAt(root, "shaders");
  if (list.size() > 1)
    return fail(ErrorCode::BadInput, "{}: it holds {} shaders; give each a file of its own", name,
                list.size());
  const Json& shader = list.empty() ? root : list.front();
  return ExportReader(name, folder).read(shader.contains("Shader") ? shader["Shader"] : shader);
}

}  // namespace readback::content
