#include "readback/content/content.h"

#include "readback/content/gltf/model.h"
#include "readback/content/image.h"
#include "readback/content/shader.h"
#include "readback/content/text.h"

namespace readback::content {

Result<std::unique_ptr<Content>> load(const frame::ContentSpec& spec, const Files& files) {
  const auto file = files.find(spec.mainFile);
  if (file == files.end()) {
    return fail(ErrorCode::BadInput, "the main file {:?} is not among the content's files",
                spec.mainFile);
  }
  const auto& [name, bytes] = *file;
  switch (spec.kind) {
    case frame::ContentKind::Image: return within(name, loadImage(bytes));
    case frame::ContentKind::Shader: return loadShader(name, bytes);
    case frame::ContentKind::Model: return within(name, gltf::loadModel(bytes, files));
  }
  return fail(ErrorCode::BadInput, "content of kind {} is not supported",
              static_cast<int>(spec.kind));
}

}  // namespace readback::content
