#include <algorithm>
#include <set>

#include "importer.h"

namespace readback::scene::gltf {
namespace {

using Path = Track::Path;
using Interpolation = Track::Interpolation;

struct Property {
  std::string_view name;
  Path path;
  std::size_t components;
};

constexpr std::array<Property, 4> kProperties{{
    {"translation", Path::Translation, 3},
    {"rotation", Path::Rotation, 4},
    {"scale", Path::Scale, 3},
    {"weights", Path::Weights, 1},
}};

Result<Interpolation> interpolationOf(const std::string& name) {
  if (name == "STEP") return Interpolation::Step;
  if (name == "LINEAR") return Interpolation::Linear;
  if (name == "CUBICSPLINE") return Interpolation::CubicSpline;
  return broken("{:?} is not an interpolation", name);
}

Result<Animation> importAnimation(const tinygltf::Animation& source, const std::vector<Node>& nodes,
                                  Accessors& accessors, Warnings& warnings) {
  Animation animation{source.name};
  std::set<const Array*> ordered;  // Channels share their times.
  for (const tinygltf::AnimationChannel& target : source.channels) {
    const auto property = std::ranges::find(kProperties, target.target_path, &Property::name);
    if (property == kProperties.end()) {
      // KHR_animation_pointer has a warning of its own.
      if (target.target_path != "pointer") {
        warnings.add(
            "an animation of {:?} is left out; animate translation, rotation, scale or weights",
            target.target_path);
      }
      continue;
    }
    const Node* node = RB_TRY(lookUp(nodes, target.target_node, "node"));
    const auto* sampler = RB_TRY(lookUp(source.samplers, target.sampler, "sampler"));
    Track track{.node = target.target_node, .path = property->path};
    track.width = track.path == Path::Weights ? node->rest.weights.size() : property->components;
    if (track.width == 0) continue;
    if (node->matrix && track.path != Path::Weights) {
      warnings.add(
          "node {} has a matrix, so its animation is ignored; export it with translation, "
          "rotation and scale",
          track.node);
    }
    track.interpolation = RB_TRY(interpolationOf(sampler->interpolation));
    track.times = RB_TRY(accessors.floats(sampler->input, 1, 1));
    track.values =
        RB_TRY(accessors.floats(sampler->output, property->components, property->components));

    const std::vector<float>& times = track.times->values;
    if (ordered.insert(track.times.get()).second && !std::ranges::is_sorted(times)) {
      return broken("the times in accessor {} do not increase", sampler->input);
    }
    const std::size_t perKey = track.interpolation == Interpolation::CubicSpline ? 3 : 1;
    if (track.values->values.size() != times.size() * perKey * track.width) {
      return broken("accessor {} does not have a value for each of {} keyframes", sampler->output,
                    times.size());
    }
    animation.duration = std::max<double>(animation.duration, times.back());
    animation.tracks.push_back(std::move(track));
  }
  return animation;
}

}  // namespace

Result<std::vector<Animation>> importAnimations(const tinygltf::Model& model,
                                                const std::vector<Node>& nodes,
                                                Accessors& accessors, Warnings& warnings) {
  std::vector<Animation> animations;
  for (std::size_t i = 0; i < model.animations.size(); ++i) {
    Animation animation =
        RB_TRY(within(fmt::format("animation {}", i),
                      importAnimation(model.animations[i], nodes, accessors, warnings)));
    animations.push_back(std::move(animation));
  }
  return animations;
}

}  // namespace readback::scene::gltf
