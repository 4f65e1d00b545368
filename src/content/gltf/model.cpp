#include "readback/content/gltf/model.h"

#include "readback/content/gltf/import.h"
#include "readback/content/gltf/renderer.h"
#include "readback/content/program.h"
#include "readback/gpu/context.h"
#include "readback/pixel/formats.h"
#include "readback/pixel/names.h"

namespace readback::content::gltf {
namespace {

using pixel::InternalFormat;
using pixel::Numeric;

/// One grey: 48 of 255 in sRGB, and in linear light.
constexpr float kEncodedBackground = 48.0F / 255;
constexpr float kLinearBackground = 0.029556835F;

Result<> checkBuffers(const pixel::FramebufferLayout& layout) {
  if (layout.depthStencil && !pixel::hasDepth(*layout.depthStencil)) {
    return fail(ErrorCode::BadInput, "a model needs depth beside stencil; use DEPTH24_STENCIL8");
  }
  if (layout.colors.empty()) return {};
  const Numeric numeric = pixel::numericOf(layout.colors[0]);
  if (numeric != Numeric::Uint && numeric != Numeric::Sint) return {};
  return fail(
      ErrorCode::BadInput,
      "a model cannot be drawn into the integer buffer {}; use one such as RGBA8 or RGBA32F",
      pixel::nameOf(layout.colors[0]));
}

class ModelContent final : public Content {
 public:
  ModelContent(Scene scene, Resources resources)
      : scene_(std::move(scene)), resources_(std::move(resources)) {}

  void complete(frame::SurfaceSpec& spec) const override {
    if (spec.colors.empty()) spec.colors = {InternalFormat::RGBA8};
    if (!spec.depthStencil) spec.depthStencil = InternalFormat::DEPTH24_STENCIL8;
  }

  Result<> prepare(const pixel::FramebufferLayout& layout) override {
    RB_TRY(checkBuffers(layout));
    const bool linear =
        !layout.colors.empty() && pixel::numericOf(layout.colors[0]) == Numeric::Float;
    background_ = glm::vec4(glm::vec3(linear ? kLinearBackground : kEncodedBackground), 1);
    renderer_ = RB_TRY(Renderer::create(scene_, resources_, !linear));
    viewpoint_.emplace(scene_, static_cast<double>(layout.size.width) / layout.size.height);
    ownDepth_ = {};
    if (!layout.depthStencil) {
      ownDepth_ = gpu::Renderbuffer::create();
      glNamedRenderbufferStorageMultisample(ownDepth_.name(), layout.samples, GL_DEPTH_COMPONENT24,
                                            layout.size.width, layout.size.height);
    }
    return gpu::checkGlError("preparing the model");
  }

  Result<> draw(gpu::Framebuffer& target, frame::FrameTime time) override {
    const pixel::FramebufferLayout& layout = target.layout();
    if (layout.colors.size() > 1 || layout.stereo) target.clear({.color = std::array<double, 4>{}});
    target.bindForDrawing();
    if (ownDepth_) attachDepth(ownDepth_.name());
    const ScopedCapability dither(GL_DITHER, false);
    glColorMask(GL_FALSE, GL_FALSE, GL_FALSE, GL_FALSE);
    glColorMaski(0, GL_TRUE, GL_TRUE, GL_TRUE, GL_TRUE);
    glClearBufferfv(GL_COLOR, 0, &background_.r);
    glClearBufferfi(GL_DEPTH_STENCIL, 0, 1, 0);

    const Pose pose = poseAt(scene_, time.seconds());
    renderer_->draw(pose, viewpoint_->viewIn(pose));

    glColorMask(GL_TRUE, GL_TRUE, GL_TRUE, GL_TRUE);
    if (ownDepth_) attachDepth(0);
    return gpu::checkGlError("drawing the model");
  }

 private:
  static void attachDepth(GLuint renderbuffer) {
    glFramebufferRenderbuffer(GL_DRAW_FRAMEBUFFER, GL_DEPTH_ATTACHMENT, GL_RENDERBUFFER,
                              renderbuffer);
  }

  Scene scene_;
  Resources resources_;
  std::optional<Renderer> renderer_;
  std::optional<Viewpoint> viewpoint_;
  glm::vec4 background_{};
  gpu::Renderbuffer ownDepth_;  ///< Lent to a surface that has no depth buffer.
};

}  // namespace

Result<std::unique_ptr<Content>> loadModel(std::span<const std::byte> file, const Files& files) {
  const Document document = RB_TRY(Document::parse(file, files));
  Scene scene = RB_TRY(importScene(document));
  Resources resources =
      RB_TRY(Resources::upload(scene, [&](int index) { return document.image(index); }));
  return std::make_unique<ModelContent>(std::move(scene), std::move(resources));
}

}  // namespace readback::content::gltf
