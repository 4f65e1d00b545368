#include <algorithm>
#include <cmath>

#include "importer.h"

namespace readback::scene::assimp {
namespace {

/// What assimp assumes of a file that does not say.
constexpr double kTicksPerSecond = 25;

std::vector<float> numbersOf(const aiVector3D& v) { return {v.x, v.y, v.z}; }
std::vector<float> numbersOf(const aiQuaternion& q) { return {q.x, q.y, q.z, q.w}; }

/// Keys that are not finite, or not in order, are dropped.
template <class Key>
void addTrack(int node, Track::Path path, std::span<Key> keys, double rate, Animation& animation) {
  Array times;
  Array values{path == Track::Path::Rotation ? 4U : 3U};
  const auto finite = [](float value) { return std::isfinite(value); };
  for (const Key& key : keys) {
    const auto time = static_cast<float>(key.mTime / rate);
    const std::vector<float> numbers = numbersOf(key.mValue);
    if (!finite(time) || !std::ranges::all_of(numbers, finite) ||
        (times.size() > 0 && time < times.values.back()))
      continue;
    times.values.push_back(time);
    values.values.insert(values.values.end(), numbers.begin(), numbers.end());
  }
  if (times.size() == 0) return;
  animation.duration = std::max<double>(animation.duration, times.values.back());
  const std::size_t width = values.components;
  animation.tracks.push_back({node, path, Track::Interpolation::Linear,
                              std::make_shared<const Array>(std::move(times)),
                              std::make_shared<const Array>(std::move(values)), width});
}

}  // namespace

Animation importAnimation(const aiAnimation& source, const NodesByName& nodes, Scene& scene,
                          Warnings& warnings) {
  Animation animation{source.mName.C_Str()};
  const double rate = source.mTicksPerSecond > 0 ? source.mTicksPerSecond : kTicksPerSecond;
  for (const aiNodeAnim* channel : std::span(source.mChannels, source.mNumChannels)) {
    const auto found = nodes.find(channel->mNodeName.C_Str());
    if (found == nodes.end()) {
      warnings.add(
          "the clip {:?} moves a node that does not exist, which is left out; export it again",
          animation.name);
      continue;
    }
    const int node = found->second;
    scene.nodes[node].matrix.reset();
    addTrack(node, Track::Path::Translation,
             std::span(channel->mPositionKeys, channel->mNumPositionKeys), rate, animation);
    addTrack(node, Track::Path::Rotation,
             std::span(channel->mRotationKeys, channel->mNumRotationKeys), rate, animation);
    addTrack(node, Track::Path::Scale, std::span(channel->mScalingKeys, channel->mNumScalingKeys),
             rate, animation);
  }
  return animation;
}

}  // namespace readback::scene::assimp
