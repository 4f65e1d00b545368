#include "readback/scene/import.h"

#include <algorithm>
#include <set>

#include "../limits.h"
#include "readback/base/bytes.h"
#include "readback/scene/options.h"
#include "support.h"

namespace readback::scene {
namespace {

Importer& importerFor(const std::string& name) {
#define ROW(importer, ...) &importer,
  constexpr std::array kImporters{READBACK_MODEL_FORMATS(ROW)};
#undef ROW
  const source::Format* format = source::findFormat(name);
  const bool listed = format != nullptr && format->kind == frame::ContentKind::Model;
  return *kImporters.at(listed ? format - source::formats().data() : 0);
}

/// Finds a primitive's bounds, and that its indices stay within its vertices.
Result<> measure(Primitive& primitive) {
  const Array& positions = *primitive.attributes[kPosition];
  const std::size_t vertices = positions.size();
  const std::size_t drawn = primitive.drawnVertices();
  for (std::size_t i = 0; i < drawn; ++i) {
    const std::size_t vertex = primitive.vertex(i);
    if (vertex >= vertices) return broken("index {} is beyond its {} vertices", vertex, vertices);
    primitive.ownBounds.add(positions.vec3(vertex));
  }
  for (std::size_t copy = 0; copy < primitive.copies(); ++copy) {
    const glm::dmat4 placement = primitive.placement(copy);
    for (int i = 0; i < 8; ++i)
      primitive.bounds.add(placement * glm::dvec4(primitive.ownBounds.corner(i), 1));
  }
  return {};
}

Result<> countDraws(Scene& scene) {
  std::uint64_t draws = 0;
  for (const Node& node : scene.nodes) {
    if (!node.mesh) continue;
    draws += scene.meshes[*node.mesh].size();
    for (const Primitive& primitive : scene.meshes[*node.mesh])
      scene.drawnVertices += primitive.drawnVertices() * primitive.copies();
    RB_TRY(checkDraws(draws, scene.drawnVertices));
  }
  return {};
}

/// By default all play together, but for any that competes with an earlier one.
Result<std::vector<int>> chooseClips(const std::vector<Animation>& clips, std::string_view wanted) {
  std::vector<int> playing;
  if (wanted == "none") return playing;
  if (!wanted.empty()) {
    std::vector<std::string> names(clips.size());
    std::ranges::transform(clips, names.begin(), &Animation::name);
    return std::vector{RB_TRY(findNamed("animation", names, wanted))};
  }
  std::set<std::pair<int, Track::Path>> taken;
  const auto isTaken = [&](const Track& track) { return taken.contains({track.node, track.path}); };
  for (int i = 0; i < std::ssize(clips); ++i) {
    if (clips[i].tracks.empty() || std::ranges::any_of(clips[i].tracks, isTaken)) continue;
    for (const Track& track : clips[i].tracks) taken.emplace(track.node, track.path);
    playing.push_back(i);
  }
  return playing;
}

/// Leaves nothing that could change a surface's colour.
void flatten(Scene& scene) {
  for (Material& material : scene.materials) {
    material = {.baseColor = {glm::vec3(material.baseColor), 1},
                .doubleSided = material.doubleSided,
                .unlit = true};
  }
  for (Mesh& mesh : scene.meshes) {
    for (Primitive& primitive : mesh) primitive.attributes[kColor] = nullptr;
  }
}

}  // namespace

Result<> checkDraws(std::uint64_t draws, std::uint64_t vertices) {
  if (draws <= kMaxDraws && vertices <= kMaxDrawnVertices) return {};
  return fail(ErrorCode::OverLimit,
              "a frame would draw more than {} primitives or {} vertices; simplify the scene",
              kMaxDraws, kMaxDrawnVertices);
}

Result<Model> importModel(const ModelFile& file, Warnings& warnings) {
  if (asText(file.bytes).starts_with("version https://git-lfs"))
    return broken("it is only a Git LFS pointer; run 'git lfs pull'");
  Model model = RB_TRY(importerFor(file.name)(file, warnings));
  RB_TRY(file.folder.checkComplete());
  Scene& scene = model.scene;
  RB_TRY(countDraws(scene));
  for (std::size_t i = 0; i < scene.meshes.size(); ++i) {
    for (Primitive& primitive : scene.meshes[i])
      RB_TRY(within(fmt::format("mesh {}", i), measure(primitive)));
  }
  if (scene.drawnVertices == 0)
    warnings.add("its scene has nothing to draw; export a scene that has a mesh");

  const frame::SceneOptions& options = file.options;
  if (!options.variant.empty()) RB_TRY(findNamed("variant", scene.variants, options.variant));
  scene.playing = RB_TRY(chooseClips(scene.animations, options.animation));
  scene.loops = !options.once;
  if (options.up) scene.upright = options.up == frame::UpAxis::Z ? kZUp : glm::dmat4(1);
  scene.pointSize = options.pointSize.value_or(scene.pointSize);
  if (options.lighting == frame::Lighting::Flat) flatten(scene);
  return model;
}

}  // namespace readback::scene
