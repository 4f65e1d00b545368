#include "lighting.h"

#include <glm/gtc/matrix_transform.hpp>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "albedo_table.h"

namespace readback::scene {
namespace {

constexpr glm::vec3 kKeyDirection{-0.45, 0.65, 0.61};
constexpr glm::vec3 kKeyIntensity{1.85, 1.8, 1.7};
constexpr float kDimSurroundings = 0.15F;
/// Lights made to be seen without exposure give a few lux; physical ones give hundreds.
constexpr double kMaxUnexposedLux = 30;
constexpr int kMaxShadowedLights = 4;

/// A light in view space, as light.glsl has it.
struct ShaderLight {
  glm::vec4 position;   ///< With w = 0, the direction towards the light.
  glm::vec4 intensity;  ///< In w, 1 / range².
  glm::vec4 axis;       ///< Of a spot's cone.
  /// The scale and offset from a cosine to the falloff, the first shadow map or -1, and whether it
  /// has six.
  glm::vec4 cone;
};

/// light.glsl's block of this name.
struct Surroundings {
  glm::vec4 plain;
  glm::mat4 viewToEnvironment;
  std::array<glm::vec4, 9> harmonics;
  glm::vec4 toSun;
  glm::vec4 sunIrradiance;
};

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

/// The placement of a directional light.
glm::dmat4 shiningFrom(const glm::dvec3& direction) {
  glm::dmat4 placement(1);
  placement[2] = {direction, 0};
  return placement;
}

template <class T>
void bindBlock(GLuint index, const gpu::Buffer& buffer, const std::vector<T>& values) {
  if (values.empty()) return;
  glNamedBufferData(buffer.name(), static_cast<GLsizeiptr>(values.size() * sizeof(T)),
                    values.data(), GL_STREAM_DRAW);
  glBindBufferBase(GL_UNIFORM_BUFFER, index, buffer.name());
}

}  // namespace

Lighting::Lighting(const Scene& scene, const Environment* environment, bool forDisplay,
                   bool shadows, Warnings& warnings)
    : environment_(environment) {
  for (int i = 0; i < std::ssize(scene.nodes); ++i) {
    if (scene.nodes[i].light) lamps_.push_back({i, *scene.nodes[i].light});
  }
  if (!lamps_.empty()) surroundings_ = kDimSurroundings;
  if (forDisplay && !lamps_.empty()) turnDown(scene, warnings);
  if (lamps_.empty() && environment == nullptr)
    lamps_.push_back({.light = {.intensity = kKeyIntensity}});
  const auto hasSheen = [](const Material& material) {
    return material.sheenColor != glm::vec3(0);
  };
  if (environment != nullptr || std::ranges::any_of(scene.materials, hasSheen))
    albedoTable_ = createAlbedoTable();
  if (!shadows) return;

  int maps = environment != nullptr ? 1 : 0;
  for (Lamp& lamp :
       std::span(lamps_).first(std::min<std::size_t>(lamps_.size(), kMaxShadowedLights)))
    lamp.firstShadowMap = std::exchange(maps, maps + ShadowMaps::countFor(lamp.light));
  if (lamps_.size() > kMaxShadowedLights)
    warnings.add(
        "only the first {} of the model's lights cast shadows; put those that matter first",
        kMaxShadowedLights);
  shadows_.emplace(maps);
}

/// Goes by about how much light reaches the middle of the scene at its start.
void Lighting::turnDown(const Scene& scene, Warnings& warnings) {
  const Pose pose = poseAt(scene, 0);
  Box box;
  for (const Instance& instance : instancesOf(scene, pose)) {
    box.add(instance.world * glm::dvec4(instance.primitive->bounds.low, 1));
    box.add(instance.world * glm::dvec4(instance.primitive->bounds.high, 1));
  }
  if (box.empty()) return;
  double lux = 0;
  for (const auto& [node, light, shadowMap] : lamps_) {
    // A lamp in the middle of a room lights walls that are some way off.
    const double distance =
        std::max(glm::distance(box.center(), glm::dvec3(pose.world[*node][3])), box.radius() / 4);
    const double strength = std::max({light.intensity.r, light.intensity.g, light.intensity.b});
    lux += light.type == Light::Type::Directional ? strength : strength / (distance * distance);
  }
  if (lux <= kMaxUnexposedLux) return;
  // Pi lux show a white surface as white.
  for (Lamp& lamp : lamps_) lamp.light.intensity *= std::numbers::pi / lux;
  warnings.add(
      "the model's lights give about {:.0f} lux, which would leave only white, so they are "
      "turned down; export them at a few lux, or keep them in a float buffer, as an .exr has",
      lux);
}

std::string Lighting::defines() const {
  const auto directional = [](const Lamp& lamp) {
    return lamp.light.type == Light::Type::Directional;
  };
  return fmt::format("#define LIGHTS {}\n#define SHADOW_MAPS {}\n{}{}", lamps_.size(),
                     shadows_ ? shadows_->count() : 0,
                     std::ranges::all_of(lamps_, directional) ? "#define ONLY_DIRECTIONAL\n" : "",
                     environment_ != nullptr ? "#define ENVIRONMENT\n" : "");
}

glm::dmat3 Lighting::worldToEnvironment(const View& view) const {
  if (environment_ == nullptr || !environment_->followsCamera) return glm::dmat3(1);
  // The camera's right tells its heading even when it looks straight down.
  const double heading = std::atan2(-view.fromWorld[2].x, view.fromWorld[0].x);
  return glm::rotate(glm::dmat4(1), -heading, glm::dvec3(0, 1, 0));
}

Result<> Lighting::bind(Renderer& renderer, const FrameSetup& setup, const Box& bounds,
                        bool moved) {
  const glm::dmat4& toView = setup.view.fromWorld;
  const glm::dmat3 viewToWorld = glm::transpose(glm::dmat3(toView));
  const glm::dmat3 toEnvironment = worldToEnvironment(setup.view);
  Surroundings surroundings{{glm::vec3(toView[1]), surroundings_},
                            glm::mat4(toEnvironment * viewToWorld)};
  std::vector<ShadowMaps::Caster> casters;
  if (environment_ != nullptr) {
    const glm::dvec3 toSun = glm::dvec3(environment_->toSun) * toEnvironment;
    surroundings.harmonics = environment_->harmonics;
    surroundings.toSun = toView * glm::dvec4(toSun, 0);
    surroundings.sunIrradiance = {environment_->sunIrradiance, 0};
    casters.push_back({.placement = shiningFrom(toSun), .soft = true});
  }
  std::vector<ShaderLight> lights;
  for (const auto& [node, light, shadowMap] : lamps_) {
    const glm::dmat4 placement =
        node ? setup.pose->world[*node] : shiningFrom(viewToWorld * glm::dvec3(kKeyDirection));
    ShaderLight& placed = lights.emplace_back(place(light, toView * placement));
    if (node && setup.pose->hidden[*node]) placed.intensity = {};
    if (!node) placed.position = {glm::normalize(kKeyDirection), 0};
    placed.cone.z = static_cast<float>(shadowMap.value_or(-1));
    placed.cone.w = light.type == Light::Type::Point ? 1 : 0;
    if (shadowMap) casters.push_back({light, placement});
  }
  if (shadows_) {
    RB_TRY(shadows_->update(renderer, setup, casters, bounds, moved));
    bindBlock(2, blocks_[2], shadows_->seenFrom(setup.view));
    glBindTextureUnit(kShadowUnit, shadows_->texture().name());
  }
  bindBlock(0, blocks_[0], lights);
  bindBlock(1, blocks_[1], std::vector{surroundings});
  glBindTextureUnit(kAlbedoUnit, albedoTable_.name());
  if (environment_ != nullptr) glBindTextureUnit(kEnvironmentUnit, environment_->cube.name());
  glEnable(GL_TEXTURE_CUBE_MAP_SEAMLESS);
  return {};
}

void Lighting::unbind() {
  glDisable(GL_TEXTURE_CUBE_MAP_SEAMLESS);
  glBindBuffersBase(GL_UNIFORM_BUFFER, 0, std::tuple_size_v<decltype(blocks_)>, nullptr);
  glBindTextures(kSlots, +kUnits - kSlots, nullptr);
}

}  // namespace readback::scene
