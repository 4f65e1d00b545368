#include "readback/content/gltf/model.h"

#include <algorithm>

#include "readback/content/gltf/import.h"
#include "readback/content/gltf/options.h"
#include "readback/content/gltf/passes.h"
#include "readback/gpu/context.h"

namespace readback::content::gltf {
namespace {

class ModelContent final : public Content {
 public:
  /// The viewpoint points to the scene, which therefore must not move.
  ModelContent(std::unique_ptr<const Scene> scene, Viewpoint viewpoint, Resources resources,
               frame::SceneOptions options, Warnings warnings)
      : Content(std::move(warnings)),
        scene_(std::move(scene)),
        viewpoint_(std::move(viewpoint)),
        resources_(std::move(resources)),
        options_(std::move(options)) {}

  void complete(frame::SurfaceSpec& spec) const override { completeSurface(options_.passes, spec); }

  Result<> prepare(const pixel::FramebufferLayout& layout) override {
    RB_TRY(checkSurface(options_.passes, layout));
    passes_ = RB_TRY(Passes::create(*scene_, resources_, options_, layout));
    if (const std::optional<double> lux = passes_->dimmedFrom()) {
      warnings_.add(
          "the model's lights give about {:.0f} lux, which would leave only white, so they are "
          "turned down; export them at a few lux, or keep them in a float buffer, as an .exr has",
          *lux);
    }
    return gpu::checkGlError("preparing the model");
  }

  Result<> draw(gpu::Framebuffer& target, frame::FrameTime time) override {
    const Shot shot = RB_TRY(composeShot(*scene_, viewpoint_, time, target.layout().size));
    RB_TRY(passes_->draw(target, shot));
    return gpu::checkGlError("drawing the model");
  }

  bool animated() const override { return !scene_->animations.empty() || options_.turntable; }

  std::vector<std::string> labels() const override {
    std::vector<std::string> names;
    if (std::ranges::count(options_.passes, frame::Pass::Label) == 0) return names;
    for (const Node& node : scene_->nodes) {
      names.push_back(node.name.empty() ? fmt::format("node {}", names.size()) : node.name);
    }
    return names;
  }

 private:
  std::unique_ptr<const Scene> scene_;
  Viewpoint viewpoint_;
  Resources resources_;
  frame::SceneOptions options_;
  std::optional<Passes> passes_;
};

}  // namespace

Result<std::unique_ptr<Content>> loadModel(std::span<const std::byte> file, const Files& files,
                                           const frame::SceneOptions& options) {
  RB_TRY(checkOptions(options));
  Warnings ofDocument;
  const Document document = RB_TRY(Document::parse(file, files, ofDocument));
  Warnings warnings;
  auto scene = std::make_unique<const Scene>(RB_TRY(importScene(document, warnings)));
  warnings.include(ofDocument);
  Viewpoint viewpoint = RB_TRY(Viewpoint::create(*scene, options));
  Resources resources = RB_TRY(Resources::upload(
      *scene, [&](int index) { return document.image(index); }, warnings));
  return std::make_unique<ModelContent>(std::move(scene), std::move(viewpoint),
                                        std::move(resources), options, std::move(warnings));
}

}  // namespace readback::content::gltf
