#include <algorithm>

#include "loaders.h"
#include "readback/gpu/context.h"
#include "readback/scene/import.h"
#include "readback/scene/options.h"
#include "readback/scene/passes.h"

namespace readback::content {
namespace {

class ModelContent final : public Content {
 public:
  /// The camera rig points to the scene, which therefore must not move.
  ModelContent(std::unique_ptr<const scene::Scene> scene, scene::CameraRig rig,
               scene::Resources resources, frame::SceneOptions options, Warnings warnings)
      : Content(std::move(warnings)),
        scene_(std::move(scene)),
        rig_(std::move(rig)),
        resources_(std::move(resources)),
        options_(std::move(options)) {}

  void complete(frame::SurfaceSpec& spec) const override {
    scene::completeSurface(options_.passes, spec);
  }

  Result<> prepare(const pixel::FramebufferLayout& layout) override {
    RB_TRY(scene::checkSurface(options_.passes, layout));
    passes_ = RB_TRY(scene::Passes::create(*scene_, resources_, options_, layout));
    if (const std::optional<double> lux = passes_->dimmedFrom()) {
      warnings_.add(
          "the model's lights give about {:.0f} lux, which would leave only white, so they are "
          "turned down; export them at a few lux, or keep them in a float buffer, as an .exr has",
          *lux);
    }
    return gpu::checkGlError("preparing the model");
  }

  Result<> draw(gpu::Framebuffer& target, frame::FrameTime time) override {
    const scene::FrameSetup setup = RB_TRY(setUpFrame(*scene_, rig_, time, target.layout().size));
    RB_TRY(passes_->draw(target, setup));
    return gpu::checkGlError("drawing the model");
  }

  bool animated() const override { return !scene_->animations.empty() || options_.turntable; }

  std::vector<std::string> labels() const override {
    std::vector<std::string> names;
    if (std::ranges::count(options_.passes, frame::Pass::Label) == 0) return names;
    for (const scene::Node& node : scene_->nodes) {
      names.push_back(node.name.empty() ? fmt::format("node {}", names.size()) : node.name);
    }
    return names;
  }

 private:
  std::unique_ptr<const scene::Scene> scene_;
  scene::CameraRig rig_;
  scene::Resources resources_;
  frame::SceneOptions options_;
  std::optional<scene::Passes> passes_;
};

}  // namespace

Result<std::unique_ptr<Content>> loadModel(const std::string& name, std::span<const std::byte> file,
                                           const Files& files, const frame::SceneOptions& options) {
  RB_TRY(scene::checkOptions(options));
  Warnings warnings;
  scene::Model model = RB_TRY(scene::importerFor(name)(file, files, warnings));
  auto scene = std::make_unique<const scene::Scene>(std::move(model.scene));
  scene::CameraRig rig = RB_TRY(scene::CameraRig::create(*scene, options));
  scene::Resources resources = RB_TRY(scene::Resources::upload(*scene, model.images, warnings));
  return std::make_unique<ModelContent>(std::move(scene), std::move(rig), std::move(resources),
                                        options, std::move(warnings));
}

}  // namespace readback::content
