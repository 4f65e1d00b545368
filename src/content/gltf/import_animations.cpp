#include <algorithm>
#include <set>

#include "readback/content/gltf/import.h"
#include "readback/content/within.h"

namespace readback::content::gltf {
namespace {

using Path = Channel::Path;
using Interpolation = Channel::Interpolation;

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
  Animation animation;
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
    Channel channel{.node = target.target_node, .path = property->path};
    channel.width =
        channel.path == Path::Weights ? node->rest.weights.size() : property->components;
    if (channel.width == 0) continue;
    if (node->matrix && channel.path != Path::Weights) {
      warnings.add(
          "node {} has a matrix, so its animation is ignored; export it with translation, "
          "rotation and scale",
          channel.node);
    }
    channel.interpolation = RB_TRY(interpolationOf(sampler->interpolation));
    channel.times = RB_TRY(accessors.floats(sampler->input, 1, 1));
    channel.values =
        RB_TRY(accessors.floats(sampler->output, property->components, property->components));

    const std::vector<float>& times = channel.times->values;
    if (ordered.insert(channel.times.get()).second && !std::ranges::is_sorted(times)) {
      return broken("the times in accessor {} do not increase", sampler->input);
    }
    const std::size_t perKey = channel.interpolation == Interpolation::CubicSpline ? 3 : 1;
    if (channel.values->values.size() != times.size() * perKey * channel.width) {
      return broken("accessor {} does not have a value for each of {} keyframes", sampler->output,
                    times.size());
    }
    animation.duration = std::max<double>(animation.duration, times.back());
    animation.channels.push_back(std::move(channel));
  }
  return animation;
}

}  // namespace

Result<std::vector<Animation>> importAnimations(const tinygltf::Model& model,
                                                const std::vector<Node>& nodes,
                                                Accessors& accessors, Warnings& warnings) {
  std::vector<Animation> animations;
  std::set<std::pair<int, Path>> taken;
  for (std::size_t i = 0; i < model.animations.size(); ++i) {
    Animation animation =
        RB_TRY(within(fmt::format("animation {}", i),
                      importAnimation(model.animations[i], nodes, accessors, warnings)));
    const auto isTaken = [&](const Channel& c) { return taken.contains({c.node, c.path}); };
    if (animation.channels.empty() || std::ranges::any_of(animation.channels, isTaken)) continue;
    for (const Channel& channel : animation.channels) taken.emplace(channel.node, channel.path);
    animations.push_back(std::move(animation));
  }
  return animations;
}

}  // namespace readback::content::gltf
