#include "readback/content/content.h"

#include "loaders.h"

namespace readback::content {
namespace {

/// Refuses options that do not apply to this kind of content, since they are probably a mistake.
Result<> checkOptionsApply(const frame::ContentSpec& spec) {
  frame::SceneOptions scene = spec.scene;
  std::erase(scene.passes, frame::Pass::Color);  // Everything has colour.
  if (spec.kind != frame::ContentKind::Model && scene != frame::SceneOptions{}) {
    return fail(ErrorCode::BadInput,
                "camera, light, background and pass options are for models; leave them out");
  }
  if (spec.kind != frame::ContentKind::Shader &&
      !(spec.uniforms.empty() && spec.textures.empty())) {
    return fail(ErrorCode::BadInput, "uniforms and textures are for shaders; leave them out");
  }
  return {};
}

/// Puts the file's name in front of its error or its warnings.
Result<std::unique_ptr<Content>> named(std::string_view name,
                                       Result<std::unique_ptr<Content>> content) {
  if (content) (*content)->nameWarnings(name);
  return within(name, std::move(content));
}

}  // namespace

Result<std::unique_ptr<Content>> load(const frame::ContentSpec& spec, const Files& files,
                                      source::Cache& cache) {
  const auto file = files.find(spec.mainFile);
  if (file == files.end()) {
    return fail(ErrorCode::BadInput, "the main file {:?} is not among the content's files",
                spec.mainFile);
  }
  const auto& [name, bytes] = *file;
  RB_TRY(within(name, checkOptionsApply(spec)));
  switch (spec.kind) {
    case frame::ContentKind::Image: return named(name, loadImage(bytes));
    case frame::ContentKind::Shader: return loadShader(name, bytes, spec, files);
    case frame::ContentKind::Model: return named(name, loadModel(name, bytes, spec, files, cache));
  }
  return fail(ErrorCode::BadInput, "content of kind {} is not supported",
              static_cast<int>(spec.kind));
}

}  // namespace readback::content
