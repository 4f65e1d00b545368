#include <algorithm>

#include "loaders.h"
#include "readback/gpu/context.h"
#include "readback/scene/bounds.h"
#include "readback/scene/import.h"
#include "readback/scene/options.h"
#include "readback/scene/passes.h"

namespace readback::content {
namespace {

void countGeometry(const scene::Primitive& primitive, frame::ModelInfo& info) {
  const std::uint64_t vertices = primitive.drawnVertices();
  const std::uint64_t copies = primitive.copies();
  switch (primitive.mode) {
    case GL_POINTS: info.points += copies * vertices; break;
    case GL_LINES: info.lines += copies * (vertices / 2); break;
    case GL_LINE_LOOP: info.lines += copies * vertices; break;
    case GL_LINE_STRIP: info.lines += copies * (vertices - 1); break;
    case GL_TRIANGLES: info.triangles += copies * (vertices / 3); break;
    default: info.triangles += copies * (std::max<std::uint64_t>(vertices, 2) - 2);
  }
}

class ModelContent final : public Content {
 public:
  explicit ModelContent(frame::SceneOptions options) : options_(std::move(options)) {}

  Result<> load(const std::string& name, std::span<const std::byte> file, source::Folder& folder,
                source::Cache& cache) {
    scene::Model model =
        RB_TRY(scene::importModel({name, file, folder, options_, cache}, warnings_));
    scene_ = std::move(model.scene);
    rig_ = RB_TRY(scene::CameraRig::create(scene_, options_));
    resources_ = RB_TRY(scene::Resources::upload(scene_, model.images, options_, cache, warnings_));
    environment_ = RB_TRY(scene::Environment::load(options_, folder.files(), warnings_));
    return {};
  }

  void complete(frame::SurfaceSpec& spec) const override { scene::completeSurface(options_, spec); }

  Result<> prepare(const pixel::FramebufferLayout& layout) override {
    RB_TRY(scene::checkSurface(options_.passes, layout));
    passes_.emplace(scene_, resources_, environment_ ? &*environment_ : nullptr, options_, layout,
                    warnings_);
    return gpu::checkGlError("preparing the model");
  }

  Result<> draw(gpu::Framebuffer& target, const frame::FrameTime& time) override {
    const scene::FrameSetup setup =
        RB_TRY(setUpFrame(scene_, *rig_, names_, time, target.layout().size));
    RB_TRY(passes_->draw(target, setup));
    return gpu::checkGlError("drawing the model");
  }

  Result<frame::Camera> cameraAt(pixel::Size surface, const frame::FrameTime& time) override {
    const scene::FrameSetup setup = RB_TRY(setUpFrame(scene_, *rig_, names_, time, surface));
    return describe(setup.view, scene_, setup.tile.picture);
  }

  bool animated() const override { return !scene_.playing.empty() || options_.turntable; }

  std::optional<frame::ModelInfo> modelInfo() const override {
    const scene::Box box = scene::boundsOf(scene_, glm::transpose(scene_.upright));
    frame::ModelInfo info{.variants = scene_.variants,
                          .low = {box.low.x, box.low.y, box.low.z},
                          .high = {box.high.x, box.high.y, box.high.z},
                          .nodes = nodeNames()};
    for (const scene::Animation& clip : scene_.animations)
      info.clips.push_back({clip.name, clip.duration});
    std::map<int, frame::ModelInfo::Camera> cameras;
    for (const scene::Node& node : scene_.nodes) {
      if (node.camera) {
        const scene::Camera& camera = scene_.cameras[*node.camera];
        cameras.insert(
            {*node.camera,
             {*node.camera, camera.name.empty() ? node.name : camera.name, camera.orthographic}});
      }
      if (!node.mesh) continue;
      for (const scene::Primitive& primitive : scene_.meshes[*node.mesh])
        countGeometry(primitive, info);
    }
    for (const auto& [index, camera] : cameras) info.cameras.push_back(camera);
    return info;
  }

  std::vector<std::string> labels() const override {
    if (std::ranges::count(options_.passes, frame::Pass::Label) == 0) return {};
    return nodeNames();
  }

 private:
  std::vector<std::string> nodeNames() const {
    std::vector<std::string> names(scene_.nodes.size());
    for (std::size_t i = 0; i < names.size(); ++i) names[i] = nameOfNode(scene_, i);
    return names;
  }

  frame::SceneOptions options_;
  scene::Scene scene_;
  scene::NodeNames names_{scene_};
  std::optional<scene::CameraRig> rig_;
  scene::Resources resources_;
  std::optional<scene::Environment> environment_;
  std::optional<scene::Passes> passes_;
};

}  // namespace

Result<std::unique_ptr<Content>> loadModel(const std::string& name, std::span<const std::byte> file,
                                           const frame::ContentSpec& spec, const Files& files,
                                           source::Cache& cache) {
  RB_TRY(scene::checkOptions(spec.scene));
  source::Folder folder(files, spec);
  auto content = std::make_unique<ModelContent>(spec.scene);
  RB_TRY(content->load(name, file, folder, cache));
  return content;
}

}  // namespace readback::content
