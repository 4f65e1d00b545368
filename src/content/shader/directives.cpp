// The lines with which VS Code's Shader Toy extension describes a shader's inputs.

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "project.h"
#include "readback/base/text.h"
#include "readback/source/formats.h"

namespace readback::content {
namespace {

struct Setting {
  std::string_view property;
  std::string_view value;
  GLint Channel::* member;
  GLint number;
};

constexpr auto kSettings = std::to_array<Setting>({
    {"MinFilter", "Nearest", &Channel::minFilter, GL_NEAREST},
    {"MinFilter", "Linear", &Channel::minFilter, GL_LINEAR},
    {"MinFilter", "NearestMipMapNearest", &Channel::minFilter, GL_NEAREST_MIPMAP_NEAREST},
    {"MinFilter", "NearestMipMapLinear", &Channel::minFilter, GL_NEAREST_MIPMAP_LINEAR},
    {"MinFilter", "LinearMipMapNearest", &Channel::minFilter, GL_LINEAR_MIPMAP_NEAREST},
    {"MinFilter", "LinearMipMapLinear", &Channel::minFilter, GL_LINEAR_MIPMAP_LINEAR},
    {"MagFilter", "Nearest", &Channel::magFilter, GL_NEAREST},
    {"MagFilter", "Linear", &Channel::magFilter, GL_LINEAR},
    {"WrapMode", "Repeat", &Channel::wrap, GL_REPEAT},
    {"WrapMode", "Clamp", &Channel::wrap, GL_CLAMP_TO_EDGE},
    {"WrapMode", "Mirror", &Channel::wrap, GL_MIRRORED_REPEAT},
});

/// What may stand for the "{}" in a cube map's name.
constexpr std::array<std::array<std::string_view, 6>, 4> kFaceNames{{
    {"e", "w", "u", "d", "n", "s"},
    {"east", "west", "up", "down", "north", "south"},
    {"px", "nx", "py", "ny", "pz", "nz"},
    {"posx", "negx", "posy", "negy", "posz", "negz"},
}};

constexpr std::string_view kChannelWord = "iChannel";
constexpr char kCopyOfChannel[] =
    "void mainImage(out vec4 color, vec2 pixel) { color = texelFetch(iChannel0, ivec2(pixel), 0); "
    "}";

Result<> applySetting(std::string_view property, std::string_view value, Channel& channel) {
  if (property == "Type" && (value == "CubeMap" || value == "Texture2D"))
    return {};  // The name tells.
  std::vector<std::string> known;
  for (const Setting& setting : kSettings) {
    if (setting.property != property) continue;
    known.emplace_back(setting.value);
    if (lowerCase(setting.value) != lowerCase(value)) continue;
    channel.*setting.member = setting.number;
    return {};
  }
  if (known.empty())
    return fail(ErrorCode::BadInput,
                "a channel has no {} {}; set its MinFilter, MagFilter or WrapMode", quote(property),
                quote(value));
  return fail(ErrorCode::BadInput, "{} is not a {}; use {}", quote(value), property,
              joinWithOr(known));
}

/// "#iUniform color3 tint = color3(1) in {0, 1}" has a value, and then the range of a slider.
std::string uniformFor(std::string_view line, std::span<const std::string_view> words) {
  const auto range =
      std::ranges::find_if(words, [](auto word) { return word == "in" || word == "step"; });
  std::string declaration(words[0].end(), range == words.end() ? line.end() : range->begin());
  for (std::size_t at = 0; (at = declaration.find("color3", at)) != std::string::npos;)
    declaration.replace(at, 6, "  vec3");
  std::ranges::replace_if(
      declaration, [](char c) { return c == '\n' || c == '\\' || c == ';'; }, ' ');
  return fmt::format("uniform{};", declaration);
}

/// No key is ever down.
std::string keyboardFor(std::string_view text) {
  std::string declarations;
  for (const char* state : {"Down", "Pressed", "Released", "Toggled"})
    declarations += fmt::format("bool isKey{}(int key) {{ return false; }} ", state);
  const std::vector<std::string_view> words = wordsOf(text);
  for (const std::string_view word : std::set(words.begin(), words.end())) {
    if (word.starts_with("Key_")) declarations += fmt::format("const int {} = 0; ", word);
  }
  return declarations;
}

class GlslReader {
 public:
  GlslReader(source::Folder& folder, Repeats repeats, const MacrosOf& macros)
      : folder_(folder), repeats_(repeats), macros_(macros) {}

  Result<ShaderProject> read(const std::string& name) {
    RB_TRY(addPass(name));
    bool pictureIsRead = false;
    for (PassSource& pass : project_.passes) {
      for (auto& [number, channel] : pass.channels) {
        if (channel.kind != Channel::Kind::Pass) continue;
        channel.pass = indices_.at(channel.files.front());
        pictureIsRead = pictureIsRead || channel.files.front() == name;
      }
    }
    if (pictureIsRead)
      project_.passes.push_back({{name, kCopyOfChannel},
                                 {{0, {.kind = Channel::Kind::Pass, .pass = indices_.at(name)}}}});
    return std::move(project_);
  }

 private:
  /// After those that it reads, unless they are waiting for it in turn.
  Result<> addPass(const std::string& name) {
    if (!indices_.emplace(name, 0).second) return {};
    if (indices_.size() > kMaxShaderPasses)
      return fail(ErrorCode::OverLimit, "{}: a shader may have {} passes; use fewer", name,
                  kMaxShaderPasses);
    const GlslFile own = RB_TRY(GlslFile::read(name, *folder_.find(name)));
    PassSource pass{RB_TRY(withIncludes(own, folder_, repeats_, macros_(own.version)))};
    const std::string text = std::exchange(pass.file.text, {});
    int number = 1;
    for (std::string_view rest = text; !rest.empty();) {
      const std::string_view line = firstLineOf(rest);
      rest.remove_prefix(line.size());
      const auto ends = static_cast<int>(std::ranges::count(line, '\n'));
      const std::size_t start = line.find_first_not_of(" \t");
      std::optional<std::string> instead;
      if (start != std::string_view::npos && line[start] == '#')
        instead = RB_TRY(within(pass.file.placeOf(number), obey(line, text, pass)));
      pass.file.text += instead ? *instead + std::string(ends, '\n') : std::string(line);
      number += ends;
    }
    for (const auto& [unused, channel] : pass.channels) {
      if (channel.kind == Channel::Kind::Pass) RB_TRY(addPass(channel.files.front()));
    }
    indices_[name] = project_.passes.size();
    project_.passes.push_back(std::move(pass));
    return {};
  }

  /// Returns the GLSL that takes the place of a directive, if it is one of these.
  Result<std::optional<std::string>> obey(std::string_view line, std::string_view text,
                                          PassSource& pass) {
    const std::vector<std::string_view> words = wordsOf(line.substr(0, line.find('"')));
    if (words.empty()) return std::nullopt;
    if (words[0] == "iUniform") return uniformFor(line, words);
    if (words[0] == "iKeyboard")
      return std::exchange(keyboardOf_, pass.file.name) == pass.file.name ? "" : keyboardFor(text);
    if (words[0] == "iFirstPersonControls") return "const mat4 iViewMatrix = mat4(1.0);";
    if (words[0] == "StrictCompatibility") return "";
    if (!words[0].starts_with(kChannelWord)) return std::nullopt;

    const int number = numberIn<int>(words[0].substr(kChannelWord.size())).value_or(kMaxChannels);
    const std::size_t open = line.find('"');
    const std::size_t close = line.rfind('"');
    if (number >= kMaxChannels || open == close)
      return fail(ErrorCode::BadInput,
                  "write #iChannelN \"self\" or \"file://NAME\", with N from 0 to {}",
                  kMaxChannels - 1);
    const std::string_view value = line.substr(open + 1, close - open - 1);
    Channel& channel = pass.channels[number];
    RB_TRY(words.size() > 1 ? applySetting(words[1], value, channel)
                            : setSource(pass.file.name, std::string(value), channel));
    return "";
  }

  Result<> setSource(const std::string& shader, std::string value, Channel& channel) {
    constexpr std::string_view kScheme = "file://";
    if (value.starts_with(kScheme)) value.erase(0, kScheme.size());
    const std::string name = value == "self" ? shader : source::resolvePath(shader, value);
    const std::string extension = lowerCase(std::filesystem::path(name).extension().string());
    const source::Format* format = source::findFormat(name);
    const bool image = format != nullptr && format->kind == frame::ContentKind::Image;
    const bool code = name == shader || extension == ".glsl" || extension.starts_with(".fs") ||
                      extension == ".frag";
    channel.kind = Channel::Kind::Black;
    channel.target =
        value.find("{}") != std::string::npos && image ? GL_TEXTURE_CUBE_MAP : GL_TEXTURE_2D;
    channel.upright = channel.target == GL_TEXTURE_2D;
    if (value.find("://") != std::string::npos || !(image || code)) {
      channel.warning = fmt::format(
          "{} is a URL, or neither an image nor a shader, so it reads black; give it an image "
          "beside the shader",
          quote(value));
      return {};
    }
    channel.files = channel.target == GL_TEXTURE_CUBE_MAP ? findFaces(name) : std::vector{name};
    if (!channel.files.empty() && folder_.find(channel.files.front())) {
      channel.kind = code ? Channel::Kind::Pass : Channel::Kind::Images;
    } else if (code && !folder_.awaits(name)) {
      return fail(ErrorCode::BadInput, "the shader {} is missing; put it beside this one",
                  quote(value));
    } else {
      channel.warning = fmt::format(
          "the image {} is missing, so it reads black; put it beside the shader", quote(value));
    }
    return {};
  }

  std::vector<std::string> findFaces(const std::string& pattern) {
    const std::size_t gap = pattern.find("{}");
    for (const auto& names : kFaceNames) {
      std::vector<std::string> faces;
      for (const std::string_view face : names) {
        std::string name =
            gap == std::string::npos ? pattern : std::string(pattern).replace(gap, 2, face);
        if (folder_.find(name)) faces.push_back(std::move(name));
      }
      if (faces.size() == names.size()) return faces;
    }
    return {};
  }

  source::Folder& folder_;
  Repeats repeats_;
  const MacrosOf& macros_;
  ShaderProject project_;
  std::map<std::string, std::size_t> indices_;  ///< Of the passes, by their files.
  std::string keyboardOf_;                      ///< The last pass that had #iKeyboard.
};

}  // namespace

Result<ShaderProject> readGlsl(const std::string& name, source::Folder& folder, Repeats repeats,
                               const MacrosOf& macros) {
  return GlslReader(folder, repeats, macros).read(name);
}

}  // namespace readback::content
