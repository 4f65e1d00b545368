#include "readback/scene/pose.h"

#include <glm/gtc/matrix_transform.hpp>
#include <glm/gtc/quaternion.hpp>
#include <glm/gtc/type_ptr.hpp>

#include <algorithm>
#include <cmath>

namespace readback::scene {
namespace {

using Interpolation = Track::Interpolation;

glm::dquat quaternion(const auto* xyzw) { return {xyzw[3], xyzw[0], xyzw[1], xyzw[2]}; }

/// A channel's value at some time, as appendix C of the glTF specification defines it.
std::vector<double> sample(const Track& track, double time) {
  const std::vector<float>& times = track.times->values;
  const std::size_t after = std::upper_bound(times.begin(), times.end(), time) - times.begin();
  const std::size_t previous = std::max<std::size_t>(after, 1) - 1;
  const std::size_t next = std::min(after, times.size() - 1);
  const double span = static_cast<double>(times[next]) - times[previous];
  const bool holds = span <= 0 || track.interpolation == Interpolation::Step;
  const double t = holds ? 0 : (time - times[previous]) / span;
  const auto at = [&](std::size_t index) { return &track.values->values[index * track.width]; };

  std::vector<double> value(track.width);
  if (track.interpolation == Interpolation::CubicSpline) {
    // A keyframe is an in-tangent, a value and an out-tangent.
    for (std::size_t i = 0; i < value.size(); ++i) {
      value[i] =
          glm::mix<double>(at(3 * previous + 1)[i], at(3 * next + 1)[i], t * t * (3 - 2 * t)) +
          span * t * (t - 1) * ((t - 1) * at(3 * previous + 2)[i] + t * at(3 * next)[i]);
    }
  } else if (track.path == Track::Path::Rotation) {
    const glm::dquat q = glm::slerp(quaternion(at(previous)), quaternion(at(next)), t);
    value = {q.x, q.y, q.z, q.w};
  } else {
    for (std::size_t i = 0; i < value.size(); ++i) {
      value[i] = glm::mix<double>(at(previous)[i], at(next)[i], t);
    }
  }
  return value;
}

void apply(const Track& track, double time, NodeState& state) {
  std::vector<double> value = sample(track, time);
  switch (track.path) {
    case Track::Path::Translation: state.translation = glm::make_vec3(value.data()); break;
    case Track::Path::Rotation: state.rotation = quaternion(value.data()); break;
    case Track::Path::Scale: state.scale = glm::make_vec3(value.data()); break;
    case Track::Path::Weights: state.weights = std::move(value); break;
  }
}

glm::dmat4 matrixOf(const NodeState& state) {
  const glm::dmat4 rotation = glm::mat4_cast(glm::normalize(state.rotation));
  return glm::scale(glm::translate(glm::dmat4(1), state.translation) * rotation, state.scale);
}

bool isSkinned(const Node& node, const Primitive& primitive) {
  return node.skin && primitive.jointsNeeded > 0;
}

void morph(const Primitive& primitive, const std::vector<double>& weights, Attributes& attributes) {
  for (int attribute = 0; attribute < kAttributes; ++attribute) {
    std::shared_ptr<Array> sum;
    for (std::size_t target = 0; target < primitive.targets.size(); ++target) {
      const SharedArray& offsets = primitive.targets[target][attribute];
      const auto weight = static_cast<float>(weights[target]);
      if (!attributes[attribute] || !offsets || weight == 0) continue;
      if (!sum) sum = std::make_shared<Array>(*attributes[attribute]);
      const std::size_t components = std::min(sum->components, offsets->components);
      for (std::size_t i = 0, size = sum->size(); i < size; ++i) {
        for (std::size_t c = 0; c < components; ++c) {
          sum->values[i * sum->components + c] += weight * (*offsets)[i][c];
        }
      }
    }
    if (sum) attributes[attribute] = std::move(sum);
  }
}

glm::mat4 skinMatrix(const Primitive& primitive, const std::vector<glm::mat4>& joints,
                     std::size_t vertex) {
  glm::mat4 sum(0);
  float total = 0;
  for (const Influences& set : primitive.influences) {
    for (int i = 0; i < 4; ++i) {
      const float weight = (*set.weights)[vertex][i];
      if (weight == 0) continue;
      sum += joints[static_cast<std::size_t>((*set.joints)[vertex][i])] * weight;
      total += weight;
    }
  }
  return total == 0 ? joints[0] : sum * (1 / total);
}

void skin(const Primitive& primitive, const std::vector<glm::mat4>& joints,
          Attributes& attributes) {
  std::array<std::shared_ptr<Array>, kMovableAttributes> moved;
  for (int i = 0; i < kMovableAttributes; ++i) {
    if (attributes[i]) attributes[i] = moved[i] = std::make_shared<Array>(*attributes[i]);
  }
  for (std::size_t vertex = 0, size = moved[kPosition]->size(); vertex < size; ++vertex) {
    const glm::mat4 matrix = skinMatrix(primitive, joints, vertex);
    for (int i = 0; i < kMovableAttributes; ++i) {
      if (!moved[i]) continue;
      const glm::vec3 from = moved[i]->vec3(vertex);
      const glm::vec3 to = i == kNormal ? from * glm::inverse(glm::mat3(matrix))
                                        : glm::vec3(matrix * glm::vec4(from, i == kPosition));
      std::copy_n(glm::value_ptr(to), 3, &moved[i]->values[vertex * moved[i]->components]);
    }
  }
}

}  // namespace

Pose poseAt(const Scene& scene, double seconds, const std::map<int, Override>& overrides) {
  Pose pose;
  pose.states.reserve(scene.nodes.size());
  for (const Node& node : scene.nodes) pose.states.push_back(node.rest);
  for (const int index : scene.playing) {
    const Animation& animation = scene.animations[index];
    const double looped = animation.duration > 0 ? std::fmod(seconds, animation.duration) : 0;
    const double time = scene.loops ? looped : seconds;
    for (const Track& track : animation.tracks) {
      apply(track, time, pose.states[track.node]);
    }
  }
  pose.world.resize(scene.nodes.size());
  pose.hidden.resize(scene.nodes.size());
  for (const int i : scene.parentsFirst) {
    const Node& node = scene.nodes[i];
    const auto found = overrides.find(i);
    const auto [given, inWorld, hidden] = found == overrides.end() ? Override() : found->second;
    const glm::dmat4 local = given ? *given : node.matrix ? *node.matrix : matrixOf(pose.states[i]);
    pose.world[i] = (node.parent && !inWorld ? pose.world[*node.parent] : scene.upright) * local;
    pose.hidden[i] = hidden || (node.parent && pose.hidden[*node.parent]);
  }
  return pose;
}

std::vector<Instance> instancesOf(const Scene& scene, const Pose& pose) {
  std::vector<Instance> instances;
  for (int i = 0; i < std::ssize(scene.nodes); ++i) {
    const Node& node = scene.nodes[i];
    if (!node.mesh || pose.hidden[i]) continue;
    for (const Primitive& primitive : scene.meshes[*node.mesh]) {
      Instance& instance = instances.emplace_back(
          Instance{i, &primitive, pose.world[i], primitive.targets.empty() && !node.skin});
      if (!isSkinned(node, primitive)) continue;
      // Joints alone place a skinned mesh. Its floats stay small if they are relative to one.
      instance.world = glm::dmat4(1);
      instance.world[3] = pose.world[scene.skins[*node.skin].joints[0]][3];
    }
  }
  return instances;
}

Attributes deform(const Scene& scene, const Pose& pose, const Instance& instance) {
  const Node& node = scene.nodes[instance.node];
  const Primitive& primitive = *instance.primitive;
  Attributes attributes = primitive.attributes;
  morph(primitive, pose.states[instance.node].weights, attributes);
  if (!isSkinned(node, primitive)) return attributes;

  const Skin& source = scene.skins[*node.skin];
  const glm::dmat4 fromWorld = glm::inverse(instance.world);
  std::vector<glm::mat4> joints;
  for (std::size_t i = 0; i < primitive.jointsNeeded; ++i) {
    glm::dmat4 joint = fromWorld * pose.world[source.joints[i]];
    if (source.inverseBindMatrices) {
      joint *= glm::dmat4(glm::make_mat4((*source.inverseBindMatrices)[i]));
    }
    joints.emplace_back(joint);
  }
  skin(primitive, joints, attributes);
  return attributes;
}

}  // namespace readback::scene
