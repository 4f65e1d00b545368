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

/// Adds an image as `folder`/NAME, and returns that name.
Result<std::string> addImage(const std::string& path, const std::string& folder,
                             client::Content& content) {
  std::vector<std::byte> bytes = RB_TRY(readInput(path, client::kMaxContentFileBytes));
  if (bytes.empty() || bytes.size() > client::kMaxContentFileBytes) {
    return fail(ErrorCode::BadInput, "'{}' is not an image of at most {} GiB", path,
                client::kMaxContentFileBytes >> 30);
  }
  content.files.push_back(
      {folder + '/' + std::filesystem::path(path).filename().string(), std::move(bytes)});
  return content.files.back().name;
}

InternalFormat colorBufferFor(std::optional<image::FileKind> output, std::optional<Type> type) {
  const image::FileFormat& file = image::formatOf(output);
  if (file.linear()) return type == Type::FLOAT ? InternalFormat::RGBA32F : InternalFormat::RGBA16F;
  const bool deep = type == Type::UNSIGNED_SHORT || type == Type::HALF_FLOAT || type == Type::FLOAT;
  return file.displayed() && file.deep && deep ? InternalFormat::RGBA16 : InternalFormat::RGBA8;
}

}  // namespace

bool hasModelFlags(const SourceOptions& source) {
  return source.scene != frame::SceneOptions{.passes = source.scene.passes} ||
         source.camera != frame::Camera();
}

bool hasShaderFlags(const SourceOptions& source) {
  return !source.uniforms.empty() || !source.channels.empty();
}

Result<> applyScene(const SourceOptions& source, client::Content* content) {
  const ContentKind kind = content != nullptr ? content->spec.kind : ContentKind::Image;
  if (kind != ContentKind::Model && (hasModelFlags(source) || hasDataPass(source))) {
    return fail(ErrorCode::BadInput,
                "'{}' is not a model, so flags for cameras, light, clips and passes do not apply",
                source.text);
  }
  if (kind != ContentKind::Shader && hasShaderFlags(source)) {
    return fail(ErrorCode::BadInput,
                "'{}' is not a shader, so --uniform and --channel do not apply", source.text);
  }
  if (kind == ContentKind::Model) setCamera(content->spec.scene = source.scene, source.camera);
  if (kind == ContentKind::Shader) content->spec.uniforms = source.uniforms;
  for (const auto& [sampler, path] : source.channels) {
    std::string file = RB_TRY(addImage(path, sampler, *content));
    content->spec.textures.push_back({.name = sampler, .file = std::move(file)});
  }
  if (const std::string& path = source.scene.environment;
      !path.empty() && path != frame::kStudioEnvironment)
    content->spec.scene.environment = RB_TRY(addImage(path, "--environment", *content));
  return {};
}

Result<> chooseModelBuffers(const Options& options, std::optional<image::FileKind> output,
                            frame::SurfaceSpec& spec) {
  if (spec.colors.empty()) spec.colors = {colorBufferFor(output, options.read.type)};
  if (!hasDataPass(options.source)) return {};
  if (options.source.scene.lighting == frame::Lighting::Studio)
    spec.samples = options.source.samples.value_or(frame::kStudioSamples);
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
