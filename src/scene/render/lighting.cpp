#include "readback/scene/lighting.h"

#include <glm/geometric.hpp>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace readback::scene {
namespace {

constexpr glm::vec3 kKeyDirection{-0.45, 0.65, 0.61};
constexpr glm::vec3 kKeyIntensity{1.85, 1.8, 1.7};
constexpr float kDimEnvironment = 0.15F;
/// Lights made to be seen without exposure give a few lux; physical ones give hundreds.
constexpr double kMaxUnexposedLux = 30;

/// About how much light reaches the middle of the scene at its start.
double illuminance(const Scene& scene, const std::vector<std::pair<int, Light>>& lights) {
  const Pose pose = poseAt(scene, 0);
  Box box;
  for (const Instance& instance : instancesOf(scene, pose)) {
    box.add(instance.world * glm::dvec4(instance.primitive->bounds.low, 1));
    box.add(instance.world * glm::dvec4(instance.primitive->bounds.high, 1));
  }
  if (box.empty()) return 0;
  double lux = 0;
  for (const auto& [node, light] : lights) {
    // A lamp in the middle of a room lights walls that are some way off.
    const double distance = std::max(glm::distance(box.center(), glm::dvec3(pose.world[node][3])),
                                     glm::distance(box.low, box.high) / 8);
    const double strength = std::max({light.intensity.r, light.intensity.g, light.intensity.b});
    lux += light.type == Light::Type::Directional ? strength : strength / (distance * distance);
  }
  return lux;
}

ShaderLight place(const Light& light, const glm::dmat4& toView) {
  const glm::vec4 back(glm::normalize(glm::dvec3(toView[2])), 0);
  ShaderLight placed{back, {light.intensity, 0}, back, {0, 1, 0, 0}};
  if (light.type == Light::Type::Directional) return placed;
  placed.position = toView[3];
  if (light.range > 0) placed.intensity.w = 1 / (light.range * light.range);
  if (light.type == Light::Type::Spot) {
    const float outer = std::cos(light.outerConeAngle);
    const float scale = 1 / std::max(std::cos(light.innerConeAngle) - outer, 0.001F);
    placed.cone = {scale, -outer * scale, 0, 0};
  }
  return placed;
}

}  // namespace

Lighting::Lighting(const Scene& scene, bool forDisplay) {
  for (int i = 0; i < std::ssize(scene.nodes); ++i) {
    if (scene.nodes[i].light) lights_.emplace_back(i, *scene.nodes[i].light);
  }
  if (!forDisplay || lights_.empty()) return;
  const double lux = illuminance(scene, lights_);
  if (lux <= kMaxUnexposedLux) return;
  dimmedFrom_ = lux;
  // Pi lux show a white surface as white.
  for (auto& [node, light] : lights_) light.intensity *= std::numbers::pi / lux;
}

bool Lighting::onlyDirectional() const {
  return std::ranges::all_of(
      lights_, [](const auto& entry) { return entry.second.type == Light::Type::Directional; });
}

float Lighting::environment() const { return lights_.empty() ? 1 : kDimEnvironment; }

std::vector<ShaderLight> Lighting::lightsIn(const Pose& pose, const View& view) const {
  if (lights_.empty()) return {{{glm::normalize(kKeyDirection), 0}, {kKeyIntensity, 0}, {}, {}}};
  std::vector<ShaderLight> placed;
  placed.reserve(lights_.size());
  for (const auto& [node, light] : lights_) {
    placed.push_back(place(light, view.fromWorld * pose.world[node]));
  }
  return placed;
}

}  // namespace readback::scene
