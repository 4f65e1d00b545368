#include "scene.h"

#include <algorithm>

#include "readback/base/files.h"

namespace readback::cli {
namespace {

using frame::ContentKind;
using frame::Pass;
using pixel::InternalFormat;
using pixel::Type;

bool hasDataPass(const SourceOptions& source) {
  return std::ranges::any_of(source.scene.passes, [](Pass pass) { return pass != Pass::Color; });
}

Result<> addTexture(const TextureFile& channel, client::Content& content) {
  std::vector<std::byte> bytes = RB_TRY(readInput(channel.path, client::kMaxContentFileBytes));
  if (bytes.empty() || bytes.size() > client::kMaxContentFileBytes) {
    return fail(ErrorCode::BadInput, "'{}' is not an image of at most {} GiB", channel.path,
                client::kMaxContentFileBytes >> 30);
  }
  // The shader's own name has no folder, and each sampler has one channel.
  const std::string name =
      channel.name + '/' + std::filesystem::path(channel.path).filename().string();
  content.spec.textures.push_back({.name = channel.name, .file = name});
  content.files.push_back({name, std::move(bytes)});
  return {};
}

InternalFormat colorBufferFor(std::optional<image::FileKind> output, std::optional<Type> type) {
  const image::FileFormat& file = image::formatOf(output);
  if (file.linear()) return type == Type::FLOAT ? InternalFormat::RGBA32F : InternalFormat::RGBA16F;
  const bool deep = type == Type::UNSIGNED_SHORT || type == Type::HALF_FLOAT || type == Type::FLOAT;
  return file.displayed() && file.deep && deep ? InternalFormat::RGBA16 : InternalFormat::RGBA8;
}

}  // namespace

bool hasModelFlags(const SourceOptions& source) {
  return source.scene != frame::SceneOptions{.passes = source.scene.passes};
}

bool hasShaderFlags(const SourceOptions& source) {
  return !source.uniforms.empty() || !source.channels.empty();
}

Result<> applyScene(const SourceOptions& source, client::Content* content) {
  const ContentKind kind = content != nullptr ? content->spec.kind : ContentKind::Image;
  if (kind != ContentKind::Model && (hasModelFlags(source) || hasDataPass(source))) {
    return fail(ErrorCode::BadInput,
                "'{}' is not a model, so camera flags, --background and --pass do not apply",
                source.text);
  }
  if (kind != ContentKind::Shader && hasShaderFlags(source)) {
    return fail(ErrorCode::BadInput,
                "'{}' is not a shader, so --uniform and --channel do not apply", source.text);
  }
  if (kind == ContentKind::Model) content->spec.scene = source.scene;
  if (kind == ContentKind::Shader) content->spec.uniforms = source.uniforms;
  for (const TextureFile& channel : source.channels) RB_TRY(addTexture(channel, *content));
  return {};
}

Result<> chooseModelBuffers(const Options& options, std::optional<image::FileKind> output,
                            frame::SurfaceSpec& spec) {
  if (spec.colors.empty()) spec.colors = {colorBufferFor(output, options.read.type)};
  if (!hasDataPass(options.source)) return {};
  if (spec.colors.size() > 1) {
    return fail(ErrorCode::BadInput,
                "passes bring their own buffers; give one --buffer for colour at most");
  }
  const InternalFormat color = std::exchange(spec.colors, {}).front();
  for (const Pass pass : options.source.scene.passes)
    spec.colors.push_back(pass == Pass::Color ? color : formatFor(pass));
  spec.kind = options.source.kind.value_or(pixel::FramebufferKind::Object);
  return {};
}

}  // namespace readback::cli
